// Every request to the server. Each carries the token from the page's address.

const token = new URLSearchParams(location.search).get("token");

export class ServerError extends Error {
  constructor({ code, message }) {
    super(message);
    this.code = code;
  }
}

async function request(path, { method = "GET", body, type } = {}) {
  const headers = { Authorization: `Bearer ${token}`, ...(type && { "Content-Type": type }) };
  const response = await fetch(`api/recordings${path}`, { method, body, headers }).catch(() => {
    const message = "pcgkit view does not answer. Is it still running in its terminal?";
    throw new ServerError({ code: "no_answer", message });
  });
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({}));
  const message = `The server answered ${response.status}. Its terminal may say why.`;
  throw new ServerError(answer.error ?? { code: "failed", message });
}

const json = async (path, options) => (await request(path, options)).json();
const blob = async (path) => (await request(path)).blob();

export const listChanges = (since) => json(`?since=${since}`);
export const open = (id) => json(`/${id}`);
export const automatic = (id) => json(`/${id}/automatic`);
export const audio = (id) => blob(`/${id}/audio`);
export const report = (id) => blob(`/${id}/report`);
export const upload = (file) =>
  json(`?name=${encodeURIComponent(file.name)}`, { method: "POST", body: file });
export const save = (id, edit) =>
  json(`/${id}/labels`, { method: "PUT", body: JSON.stringify(edit), type: "application/json" });
