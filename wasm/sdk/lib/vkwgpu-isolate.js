// Makes a page cross-origin isolated, as threads need, on a host that cannot set headers. Put this file beside the
// page, and load it first: <script src="vkwgpu-isolate.js"></script>
//
// It installs itself as a service worker, which adds the headers, and reloads the page once.

if (typeof document === "undefined") {
  addEventListener("install", () => self.skipWaiting());
  addEventListener("fetch", (event) => {
    if (new URL(event.request.url).origin === location.origin) {
      event.respondWith(fetch(event.request).then(isolate));
    }
  });
} else if (!crossOriginIsolated && navigator.serviceWorker?.controller === null) {
  // The program must not start meanwhile, only to say that the page is not isolated.
  stop();
  navigator.serviceWorker.register(document.currentScript.src).then(
    () => navigator.serviceWorker.ready.then(() => location.reload()),
    (error) => (document.documentElement.textContent = `This page needs a service worker for its threads: ${error}`),
  );
}

function isolate(response) {
  // A redirect's headers cannot be read or changed.
  if (response.status === 0) {
    return response;
  }
  const copy = new Response([204, 205, 304].includes(response.status) ? null : response.body, response);
  copy.headers.set("Cross-Origin-Opener-Policy", "same-origin");
  copy.headers.set("Cross-Origin-Embedder-Policy", "require-corp");
  return copy;
}
