// How far a program's files have come, for a page that does not show this itself.

/** @type {HTMLProgressElement | undefined} */
let bar;

/**
 * Serves as Emscripten's `Module.setStatus`.
 * @param {string} status Such as "Downloading data... (512/2048)". Any other ends the download.
 */
export function showProgress(status) {
  const [, loaded, total] = status.match(/\((\d+)\/(\d+)\)/)?.map(Number) ?? [];
  if (!(loaded < total)) {
    bar?.remove();
    return;
  }
  bar ??= document.createElement("progress");
  Object.assign(bar, { max: total, value: loaded, ariaLabel: "Loading" });
  bar.style.cssText = "position:fixed;top:50%;left:25%;width:50%;z-index:2147483647";
  (document.body ?? document.documentElement).append(bar);
}
