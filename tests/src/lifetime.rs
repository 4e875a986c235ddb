//! Vulkan calls at the ends of a thread's and a process's life, and after the library was unloaded.
//!
//! A failure in a C callback aborts the process, which the runner sees.

use std::ffi::c_void;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::{env, thread};

use vkwgpu_harness::*;

/// Makes objects, submits, waits and reads back.
fn compute(gpu: &Gpu) {
    let numbers = gpu.buffer(&[1u32, 2, 3]);
    let shader = glsl!(
        comp,
        "layout(binding = 0) buffer Numbers { uint numbers[]; };
        void main() { numbers[gl_GlobalInvocationID.x] += 10; }"
    );
    gpu.dispatch(shader, &[numbers.storage()], [3, 1, 1]);
    assert_eq!(numbers.read::<u32>(), [11, 12, 13]);
    assert_eq!(take_errors(), [""; 0]);
}

/// C++ destroys its statics through the same list of handlers.
#[vulkan_test(no_browser = "a page has no exit", no_reference = "the validation layer has exit handlers")]
fn exit_handler_uses_and_destroys_a_device() {
    static GPU: Mutex<Option<Gpu>> = Mutex::new(None);
    extern "C" fn at_exit() {
        compute(&GPU.lock().unwrap().take().unwrap());
        compute(&Gpu::open());
    }
    let gpu = Gpu::open();
    compute(&gpu);
    *GPU.lock().unwrap() = Some(gpu);
    valid!(libc::atexit(at_exit));
    // `exit` first runs the thread-local destructors of the thread that calls it, so that must be this one.
    finish_by_exit();
}

#[vulkan_test(no_browser = "a page has one thread")]
fn thread_local_destructor_uses_a_device() {
    static DONE: AtomicU32 = AtomicU32::new(0);
    struct Late;
    impl Drop for Late {
        fn drop(&mut self) {
            compute(&Gpu::open());
            DONE.fetch_add(1, SeqCst);
        }
    }
    thread_local!(static LATE: Late = const { Late });
    let work = || {
        // Destructors run in reverse order, so this one comes after any of the driver's.
        LATE.with(|_| ());
        compute(&Gpu::open());
    };
    thread::spawn(work).join().unwrap();
    assert_eq!(DONE.load(SeqCst), 1);
}

/// POSIX runs these after the thread-local destructors, and again for as long as they set their keys.
#[vulkan_test(no_browser = "a page has one thread")]
fn thread_key_destructors_use_a_device_in_every_round() {
    static KEY: AtomicU32 = AtomicU32::new(0);
    static ROUNDS: AtomicU32 = AtomicU32::new(0);
    unsafe extern "C" fn destructor(gpu: *mut c_void) {
        // SAFETY: the test joins the thread before it drops the device.
        compute(unsafe { &*gpu.cast() });
        compute(&Gpu::open());
        if ROUNDS.fetch_add(1, SeqCst) < 3 {
            valid!(libc::pthread_setspecific(KEY.load(SeqCst), gpu));
        }
    }
    let gpu = Gpu::open();
    let work = || {
        compute(&gpu);
        valid!(libc::pthread_key_create(KEY.as_ptr(), Some(destructor)));
        valid!(libc::pthread_setspecific(KEY.load(SeqCst), (&raw const gpu).cast()));
    };
    thread::scope(|scope| scope.spawn(work).join().unwrap());
    assert_eq!(ROUNDS.load(SeqCst), 4);
}

#[vulkan_test(no_browser = "a page has no libraries", no_reference = "the library is vkwgpu's")]
fn library_works_after_unloading_and_its_threads_end_later() {
    let path = env::current_exe().unwrap().with_file_name("libvkwgpu_driver.so");
    let use_once = || {
        // SAFETY: this is the driver, and its device is gone before the library is closed.
        unsafe {
            let library = libloading::Library::new(&path).unwrap();
            let get_instance_proc_addr = *library.get(b"vk_icdGetInstanceProcAddr").unwrap();
            compute(
                &Gpu::with().open_on(ash::Entry::from_static_fn(ash::StaticFn { get_instance_proc_addr })),
            );
        }
    };
    for _ in 0..3 {
        thread::scope(|scope| scope.spawn(use_once).join().unwrap());
        // What the driver left with a thread must find its code, whenever that thread ends.
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        assert!(maps.contains("libvkwgpu_driver.so"));
    }
}
