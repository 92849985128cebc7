// @ts-check
// Values by key, kept in the browser's database. What it refuses stays in memory instead.

const TABLE = "values";

/** @type {Map<string, unknown>} */
const unsaved = new Map();
/** @type {Promise<IDBDatabase> | undefined} */
let database;

export const hasUnsaved = () => unsaved.size > 0;

/**
 * @param {string} key
 * @param {unknown} value
 */
export async function put(key, value) {
  try {
    await transact("readwrite", (table) => table.put(value, key));
    unsaved.delete(key);
  } catch {
    unsaved.set(key, value);
  }
}

/**
 * @param {string} prefix
 * @returns {Promise<any[]>} The values whose keys start so, in the order of the keys.
 */
export async function list(prefix) {
  const [keys, values] = await transact("readonly", (table) => [
    table.getAllKeys(range(prefix)),
    table.getAll(range(prefix)),
  ]).then(
    (requests) => requests.map((request) => request.result),
    (error) => {
      if (database) throw error; // It opened, so it may hold what is asked for.
      return [[], []];
    },
  );
  const all = new Map([
    ...keys.map((key, at) => /** @type {const} */ ([key, values[at]])),
    ...unsaved,
  ]);
  return [...all.keys()]
    .filter((key) => key.startsWith(prefix))
    .sort()
    .map((key) => all.get(key));
}

/** @param {string[]} prefixes All of their values go, or none. */
export async function remove(...prefixes) {
  await transact("readwrite", (table) => prefixes.map((each) => table.delete(range(each)))).catch(
    (error) => {
      if (database) throw error;
    },
  );
  for (const key of unsaved.keys()) {
    if (prefixes.some((prefix) => key.startsWith(prefix))) unsaved.delete(key);
  }
}

/** @param {string} prefix */
const range = (prefix) => IDBKeyRange.bound(prefix, `${prefix}\uffff`);

/**
 * @template Requests
 * @param {IDBTransactionMode} mode
 * @param {(table: IDBObjectStore) => Requests} work
 * @returns {Promise<Requests>} Once they are carried out.
 */
async function transact(mode, work) {
  const opened = await (database ??= open()).catch((error) => {
    database = undefined;
    throw error;
  });
  const transaction = opened.transaction(TABLE, mode);
  const requests = work(transaction.objectStore(TABLE));
  transaction.commit(); // Otherwise it waits for this page, which may be closing.
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(requests);
    transaction.onabort = () => reject(transaction.error);
  });
}

/** @returns {Promise<IDBDatabase>} */
function open() {
  return new Promise((resolve, reject) => {
    const request = indexedDB.open("pcgkit", 1);
    request.onupgradeneeded = () => request.result.createObjectStore(TABLE);
    request.onerror = () => reject(request.error);
    request.onsuccess = () => {
      request.result.onclose = () => (database = undefined); // as Safari does in the background
      resolve(request.result);
    };
  });
}
