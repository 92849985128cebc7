// Every request to the server. Each carries the token from the page's address.

const token = new URLSearchParams(location.search).get("token");
const PATIENCE_MS = 5000;

export class ServerError extends Error {
  constructor({ code, message }) {
    super(message);
    this.code = code;
  }
}

const OWN_MESSAGES = {
  no_answer: "pcgkit view does not answer. Is it still running in its terminal?",
  // The page was served with this token, so a server that refuses it is a later one.
  forbidden: "pcgkit view was started again, and printed a new address.",
};

/** A request may rightly take minutes, so it is given up only if the server ignores a trivial one. */
function watch(controller, headers) {
  let pending = false;
  return setInterval(() => {
    if (pending) return controller.abort();
    pending = true;
    fetch("api/alive", { headers, signal: controller.signal }).then(() => (pending = false), () => {});
  }, PATIENCE_MS);
}

async function request(path, { method = "GET", body, type } = {}) {
  const headers = { Authorization: `Bearer ${token}`, ...(type && { "Content-Type": type }) };
  const controller = new AbortController(), watching = watch(controller, headers);
  const response = await fetch(`api/${path}`, { method, body, headers, signal: controller.signal }).catch(() => null);
  clearInterval(watching);
  if (response?.ok) return response;
  const answer = await response?.json().catch(() => ({}));
  const { code, message } = answer?.error ?? {
    code: response ? "failed" : "no_answer",
    message: `The server answered ${response?.status}. Its terminal may say why.`,
  };
  throw new ServerError({ code, message: OWN_MESSAGES[code] ?? message });
}

const json = async (path, options) => (await request(path, options)).json();
const blob = async (path) => (await request(path)).blob();
const send = (method, path, content) =>
  json(path, { method, body: JSON.stringify(content), type: "application/json" });

export const listChanges = (since) => json(`recordings?since=${since}`);
export const open = (id) => json(`recordings/${id}`);
export const automatic = (id) => json(`recordings/${id}/automatic`);
export const audio = (id) => blob(`recordings/${id}/audio`);
export const ecg = async (id) => new Int8Array(await (await blob(`recordings/${id}/ecg`)).arrayBuffer());
export const report = (id) => blob(`recordings/${id}/report`);
export const typicalBeat = (id) => blob(`recordings/${id}/typical-beat`);
export const save = (id, edit) => send("PUT", `recordings/${id}/labels`, edit);
export const keepDraft = (draft) => send("PUT", `drafts/${draft.id}`, draft);
export const versions = (id) => json(`recordings/${id}/history`);
export const version = (id, sha256) => json(`recordings/${id}/history/${sha256}`);
export const setSampleRate = (id, hertz) => send("PUT", `recordings/${id}/sample-rate`, { hertz });
export const timing = (intervals) => send("POST", "timing", { intervals });
export const finishDrop = (drop, open_id) => send("POST", `drops/${drop}`, { open_id });

export async function upload(drop, path, file) {
  // To fetch, a file that cannot be read looks like a server that does not answer.
  await file.slice(0, 1).arrayBuffer().catch(() => {
    const message = `${path} cannot be read: check that it is there, and its permissions.`;
    throw new ServerError({ code: "cannot_read", message });
  });
  await request(`drops/${drop}?name=${encodeURIComponent(path)}`, { method: "PUT", body: file });
}
