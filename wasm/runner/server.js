// A static file server on loopback, for the gallery and the tests.

import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { createServer } from "node:http";
import path from "node:path";

/** @type {Record<string, string>} */
const TYPES = {
  ".css": "text/css",
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript",
  ".mjs": "text/javascript",
  ".png": "image/png",
  ".wasm": "application/wasm",
};

/** A page with threads needs these. */
export const ISOLATION = {
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-embedder-policy": "require-corp",
};

/**
 * The file under `root` that a request names, or null where there is none.
 * @param {string} root
 * @param {string} url
 * @returns {Promise<string | null>}
 */
async function fileFor(root, url) {
  try {
    const name = decodeURIComponent(new URL(url, "http://localhost").pathname);
    const file = path.join(root, name.endsWith("/") ? `${name}index.html` : name);
    return file.startsWith(root + path.sep) && (await stat(file)).isFile() ? file : null;
  } catch {
    return null;
  }
}

/**
 * Serves a folder. `/blank` is an empty page, for scripts that need only WebGPU's secure context.
 * @param {string} folder
 * @param {number} port 0 takes any free port.
 * @param {Record<string, string>} headers For every file.
 * @returns {Promise<{url: string, close: () => void}>}
 */
export async function serve(folder, port = 0, headers = {}) {
  const root = path.resolve(folder);
  const server = createServer(async (request, response) => {
    const url = request.url ?? "/";
    const file = await fileFor(root, url);
    if (file) {
      const type = TYPES[path.extname(file)] ?? "application/octet-stream";
      response.writeHead(200, { "content-type": type, "cache-control": "no-cache", ...headers });
      createReadStream(file)
        .on("error", () => response.destroy())
        .pipe(response);
    } else if (url === "/blank") {
      response.writeHead(200, { "content-type": TYPES[".html"] }).end("<!doctype html><body>");
    } else {
      response.writeHead(url === "/favicon.ico" ? 204 : 404).end();
    }
  });
  await new Promise((resolve, reject) => {
    server.on("error", reject).listen(port, "127.0.0.1", () => resolve(undefined));
  });
  const address = /** @type {import("node:net").AddressInfo} */ (server.address());
  return {
    url: `http://127.0.0.1:${address.port}`,
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
}
