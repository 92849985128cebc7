// @ts-check
// Keeps every file of the site, so that the page works offline. `pcgkit export` fills in the list.

const SITE = { version: "", files: [""] };

// The checker knows a window's globals, and not a service worker's.
const scope = /** @type {any} */ (self);
// Several sites may share one host, and with it the names of caches.
const PREFIX = `pcgkit ${scope.registration.scope} `;
const CACHE = PREFIX + SITE.version;

/** @param {string} file */
async function store(file) {
  const response = await fetch(file, { cache: "no-cache" });
  if (!response.ok) throw new Error(`${file} cannot be loaded (${response.status})`);
  // Many hosts redirect index.html, and a browser does not open a redirected answer as a page.
  const { body, headers, redirected } = response;
  await (
    await caches.open(CACHE)
  ).put(file, redirected ? new Response(body, { headers }) : response);
}

async function install() {
  await Promise.all(SITE.files.map(store));
  await scope.skipWaiting();
}

async function forgetOlderVersions() {
  const older = (await caches.keys()).filter((name) => name.startsWith(PREFIX) && name !== CACHE);
  await Promise.all(older.map((name) => caches.delete(name)));
  await scope.clients.claim();
}

/** @param {Request} request */
async function respond(request) {
  const file = request.url.split(/[?#]/)[0].replace(/\/$/, "/index.html");
  return (await caches.match(file, { cacheName: CACHE })) ?? fetch(request);
}

scope.oninstall = (/** @type {any} */ event) => event.waitUntil(install());
scope.onactivate = (/** @type {any} */ event) => event.waitUntil(forgetOlderVersions());
scope.onfetch = (/** @type {any} */ event) => event.respondWith(respond(event.request));
