// Words for the ways in which a C or C++ program stops.

const KEPT_LINES = 5;

/** The types, other than classes, that programs throw, by their names in the Itanium C++ ABI. */
const PLAIN_TYPES = new Map([
  ["i", "int"],
  ["j", "unsigned int"],
  ["l", "long"],
  ["b", "bool"],
  ["Pc", "char *"],
  ["PKc", "const char *"],
]);

export const STRAY_LONGJMP =
  "The program called longjmp, but the function that called setjmp is no longer running. " +
  "Each turn of a main loop needs a setjmp of its own: one in main does not reach it.";

const VALIDATION_ADVICE =
  "A browser has no validation layer. The setting `validate` puts vkwgpu's own checks in its place: " +
  "link with -jsDVKWGPU_VALIDATE=1.";

/** @type {string[]} */
let lastLines = [];

/**
 * Keeps the end of standard error, which is where a program says why it gives up.
 * @param {string} line
 */
export function rememberError(line) {
  // Emscripten's debug builds add this to each exit.
  if (!line.startsWith("program exited (with status")) {
    lastLines = [...lastLines, line].slice(-KEPT_LINES);
  }
}

/**
 * @param {string} reason
 * @param {boolean} validating Whether the setting `validate` is given.
 * @returns {string} The reason, and what the program last wrote to standard error.
 */
export function withLastErrors(reason, validating) {
  const lines = [reason, ...lastLines];
  const wantsLayer = !validating && /validation layer|layer.not.(present|supported)|layer_khronos/i.test(lines.join());
  return [...lines, ...(wantsLayer ? [VALIDATION_ADVICE] : [])].join("\n");
}

/**
 * @param {string} type As `std::type_info::name` gives it.
 * @param {string} what May be empty.
 * @returns {string}
 */
export function uncaught(type, what) {
  return `The program did not catch an exception of type ${demangle(type)}${what && `: ${what}`}`;
}

/**
 * Reads the names of classes in namespaces. The C++ library's own demangler would add tens of kilobytes to a page.
 * @param {string} mangled
 * @returns {string} `mangled` itself if it is anything more, such as a template.
 */
function demangle(mangled) {
  let rest = mangled.replace(/^N(.*)E$/, "$1").replace(/^St/, "3std");
  const names = [];
  for (let digits; (digits = rest.match(/^\d+/)?.[0]);) {
    const end = digits.length + Number(digits);
    names.push(rest.slice(digits.length, end));
    rest = rest.slice(end);
  }
  // libc++ keeps its classes in an inline namespace, and Clang names an anonymous one.
  const spoken = names.filter((name) => !/^(__\d|_GLOBAL__N_\d)$/.test(name));
  return rest ? (PLAIN_TYPES.get(mangled) ?? mangled) : spoken.join("::");
}
