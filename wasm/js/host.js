// What the driver imports as "vkwgpu/host". It is private to the driver, and changes with it.

export { endsFrame, findCanvas, pixelSize } from "./canvas.js";
export { countSamplesInNextPass } from "./occlusion.js";
export { fail, log, setting } from "./page.js";
export { canBlock, now, sleep, waitForFrame, waitForFutex, waitForWake, wake } from "./suspend.js";
export { adoptCallback } from "./table.js";
