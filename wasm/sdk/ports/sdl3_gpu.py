"""An Emscripten port that adds the Vulkan backend of SDL3's GPU API, which the stock port leaves out.

It compiles that backend from the stock port's own source, and links ahead of it:

    emcc app.c --use-port=/path/to/web-sdk/ports/sdl3_gpu.py $(pkg-config --cflags --libs vulkan)
"""

from __future__ import annotations

import shutil
import zlib
from pathlib import Path
from typing import Any

URL = "README.md"
DESCRIPTION = "The Vulkan backend of SDL3's GPU API, for vkwgpu"
LICENSE = "zlib, and MIT OR Apache-2.0"

deps = ["sdl3"]

HOOKS = Path(__file__).with_name("sdl3_gpu.c")
SOURCES = ["src/gpu/SDL_gpu.c", "src/gpu/vulkan/SDL_gpu_vulkan.c", "src/gpu/vkwgpu.c"]
FLAGS = ["-sUSE_SDL=0", "-DSDL_GPU_VULKAN=1", "-DSDL_GetVideoDevice=vkwgpu_video_device"]
# Emscripten keeps a built port by its name, so another SDK's must have another.
LIBRARY = f"libSDL3_gpu_{zlib.crc32(HOOKS.read_bytes() + Path(__file__).read_bytes()):08x}.a"


def process_dependencies(settings: Any, cflags_only: bool = False) -> None:
    settings.USE_SDL = 3


def get(ports: Any, settings: Any, shared: Any) -> list[str]:
    def create(library: str) -> None:
        (root,) = Path(ports.get_dir(), "sdl3").glob("SDL-*")
        shutil.copyfile(HOOKS, root / SOURCES[-1])
        includes = [ports.get_include_dir("SDL3"), str(root / "src")]
        ports.build_port(str(root), library, "sdl3_gpu", srcs=SOURCES, includes=includes, flags=FLAGS)

    return [shared.cache.get_lib(LIBRARY, create, what="port")]


def clear(ports: Any, settings: Any, shared: Any) -> None:
    shared.cache.erase_lib(LIBRARY)
