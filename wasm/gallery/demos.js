/**
 * @typedef {object} Demo
 * @property {string} name Of its program.
 * @property {string} title
 * @property {"C" | "C++" | "Rust"} language
 * @property {string} about
 * @property {boolean} [textOnly]
 */

/** The first is the one that the page opens with. @type {Demo[]} */
export const DEMOS = [
  {
    name: "shadows",
    title: "Shadows",
    language: "C",
    about:
      "362 objects, drawn into a shadow map and then lit. Each draw finds its object in one mapped buffer by a " +
      "dynamic offset, and the cameras are push constants.",
  },
  {
    name: "deferred",
    title: "Deferred shading",
    language: "C",
    about: "One render pass with two subpasses. The second reads the first's results as input attachments.",
  },
  {
    name: "particles",
    title: "Particles",
    language: "C",
    about: "A compute shader moves 32,768 stars in a storage buffer, which the draw then reads as vertices.",
  },
  {
    name: "materials",
    title: "1,000 textures",
    language: "C",
    about:
      "A compute shader culls the tiles and fills in one indirect draw. The fragment shader finds each tile's " +
      "texture in an array of 1,000, of 49 sizes and 4 formats, where WebGPU can bind 16.",
  },
  {
    name: "pulling",
    title: "Device addresses",
    language: "C",
    about:
      "No descriptors and no vertex buffers. The vertex shader follows a pointer in the push constants to its " +
      "object, and the object's pointers to two meshes, which it blends.",
  },
  {
    name: "terrain",
    title: "Tessellation",
    language: "C",
    about:
      "144 patches, divided more finely the nearer they are. WebGPU has no tessellation, so the control shader " +
      "runs as a compute shader, and the evaluation shader finds its own place in each patch.",
  },
  {
    name: "julia",
    title: "Julia set",
    language: "C++",
    about: "Drag to change the set, and scroll to zoom. It uses vulkan.hpp, exceptions and GLFW's callbacks.",
  },
  {
    name: "ripples",
    title: "Ripples",
    language: "C",
    about: "Click to drop a stone in the pool. Its window, surface and input are SDL2's.",
  },
  {
    name: "triangle",
    title: "Triangle",
    language: "C",
    about: "The place to start reading: a pipeline, and a while loop that waits for a fence and presents.",
  },
  {
    name: "scene",
    title: "Textured scene",
    language: "Rust",
    about: "An ash program with the driver linked in: textures, a depth buffer and a swapchain.",
  },
  {
    name: "compute",
    title: "Compute",
    language: "Rust",
    about: "Dispatches with dynamic offsets and push constants, whose results are read from mapped memory.",
    textOnly: true,
  },
];
