// Function pointers between two modules, each of which has a function table of its own.

/** Puts other modules' functions into one module's table, each once. */
export class Adopter {
  /** @type {Map<unknown, number>} */
  #indices = new Map();
  #table;

  /** @param {WebAssembly.Table} table */
  constructor(table) {
    this.#table = table;
  }

  /**
   * @param {unknown} foreign A WebAssembly function.
   * @returns {number} A pointer to it.
   */
  adopt(foreign) {
    let index = this.#indices.get(foreign);
    if (index === undefined) {
      index = this.#table.grow(1);
      this.#table.set(index, foreign);
      this.#indices.set(foreign, index);
    }
    return index;
  }
}

/**
 * Turns the program's function pointer into the driver's. They are the same where the two are one module.
 * @type {(address: number) => number}
 */
let translate = (address) => address;

/**
 * @param {WebAssembly.Table} program
 * @param {WebAssembly.Table} driver
 */
export function bridgeCallbacks(program, driver) {
  const adopter = new Adopter(driver);
  translate = (address) => address && adopter.adopt(program.get(address));
}

/**
 * @param {number} address
 * @returns {number}
 */
export function adoptCallback(address) {
  return translate(address);
}
