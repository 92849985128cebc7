// @ts-check
// Which rows of the list a search finds. Pure: nothing here knows the page.

/**
 * @typedef {object} Searchable
 * @property {string} name The file's name, with its folders.
 * @property {string[]} facts The phrases that its row shows, such as "Patient 7" or "No murmur".
 */

// "Patient 7", "no murmur" and "97 bpm" are one term each. Any other word stands alone.
const TERM = /(?:patient|no)\s+[^\s·]+|\d+\s+bp?m?(?!\S)|[^\s·]+/g;

/**
 * Return for each row whether it matches every term of a query, in any letter case.
 *
 * A term matches the start of a word in the name, so "AV" finds 12_AV.wav but not 12_MV.wav. Or it
 * matches the start of a word in a fact, except that "murmur" does not find "No murmur".
 * @param {Searchable[]} rows
 * @param {string} query
 * @returns {boolean[]}
 */
export function search(rows, query) {
  const terms = (fold(query).match(TERM) ?? []).map((term) => term.replace(/\s+/, " "));
  if (!terms.length) return rows.map(() => true);
  const folded = rows.map(({ name, facts }) => ({
    names: [name, name.replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2")].map(fold),
    facts: facts.map(fold),
  }));
  const tests = terms.map((term) => {
    // If there is a patient 1, then "patient 1" does not mean patients 10 to 19.
    const whole = term.startsWith("patient ") && folded.some(({ facts }) => facts.includes(term));
    /** @param {{names: string[], facts: string[]}} row */
    return ({ names, facts }) => {
      if (whole) return facts.includes(term);
      const words = [...names, ...facts.filter((fact) => fact.startsWith("patient "))];
      const isFact = facts.some((fact) => fact.startsWith(term) || (!fact.startsWith("no ") && fact.includes(` ${term}`)));
      return isFact || words.some((text) => startsWord(text, term));
    };
  });
  return folded.map((row) => tests.every((test) => test(row)));
}

/** @param {string} text */
const fold = (text) => text.normalize().toLowerCase();

/**
 * Tell whether a term occurs anywhere but in the middle of a run of cased letters.
 * @param {string} text
 * @param {string} term
 */
function startsWord(text, term) {
  for (let at = text.indexOf(term); at >= 0; at = text.indexOf(term, at + 1)) {
    if (at === 0 || !/\p{Ll}{2}/u.test(text.slice(at - 1, at + 1))) return true;
  }
  return false;
}
