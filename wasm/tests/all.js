// The tests of what users get: the web SDK, the npm package and the gallery. `cargo xtask test --on pages` builds
// those and runs this. The files share a process, and so one Chromium.

import "./sdk.js";
import "./failures.js";
import "./windows.js";
import "./threads.js";
import "./cmake.js";
import "./npm.js";
import "./gallery.js";
import "./self-test.js";
