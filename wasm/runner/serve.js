// Serves a folder on loopback until interrupted: `serve.js FOLDER PORT`.

import { ISOLATION, serve } from "./server.js";

const [folder, port] = process.argv.slice(2);
try {
  const { url } = await serve(folder, Number(port), ISOLATION);
  console.log(`Open ${url}/ in a browser with WebGPU. Ctrl-C stops the server.`);
} catch (error) {
  console.error(`Cannot serve on port ${port}; --port chooses another. ${error}`);
  process.exitCode = 1;
}
