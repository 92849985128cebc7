// @ts-check
// Writing a ZIP file, with no compression.

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, value) => {
  for (let bit = 0; bit < 8; bit++) value = (value >>> 1) ^ (value & 1 ? 0xedb88320 : 0);
  return value;
});
const [VERSION, UTF8_NAMES, STORED] = [20, 1 << 11, 0];

/** @param {File[]} files */
export async function zip(files) {
  const [entries, directory] = /** @type {Blob[][]} */ ([[], []]);
  for (const file of files) {
    const name = new TextEncoder().encode(file.name);
    const crc = crc32(new Uint8Array(await file.arrayBuffer()));
    const shared = [
      Uint16Array.of(VERSION, UTF8_NAMES, STORED, ...dosTime(new Date(file.lastModified))),
      Uint32Array.of(crc, file.size, file.size),
      Uint16Array.of(name.length, 0),
    ];
    // No comment, the first disk, no attributes, and where the entry starts.
    const place = [new Uint8Array(10), Uint32Array.of(new Blob(entries).size)];
    directory.push(new Blob(["PK\x01\x02", Uint16Array.of(VERSION), ...shared, ...place, name]));
    entries.push(new Blob(["PK\x03\x04", ...shared, name, file]));
  }
  const end = [
    Uint16Array.of(0, 0, files.length, files.length),
    Uint32Array.of(new Blob(directory).size, new Blob(entries).size),
    Uint16Array.of(0),
  ];
  return new Blob([...entries, ...directory, "PK\x05\x06", ...end], { type: "application/zip" });
}

/** @param {Uint8Array} bytes */
function crc32(bytes) {
  return ~bytes.reduce((crc, byte) => CRC_TABLE[(crc ^ byte) & 0xff] ^ (crc >>> 8), -1);
}

/** @param {Date} date */
const dosTime = (date) => [
  (date.getHours() << 11) | (date.getMinutes() << 5) | (date.getSeconds() >> 1),
  ((date.getFullYear() - 1980) << 9) | ((date.getMonth() + 1) << 5) | date.getDate(),
];
