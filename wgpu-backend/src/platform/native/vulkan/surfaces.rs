//! Surfaces for a driver that makes none itself.
//!
//! A driver may report a surface extension and leave out its `vkCreate*SurfaceKHR`. The loader then makes the
//! surface, as a pointer to a structure of vk_icd.h that names the window, and the driver reads that. wgpu
//! finds its commands through [`get_instance_proc_addr`], which fills those gaps in the same way.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::{CStr, c_char, c_void};
use std::mem::transmute;

use ash::vk::{self, Handle};
use parking_lot::Mutex;

/// `VkIcdSurfaceXcb` and `VkIcdSurfaceWayland`. The tags are those of `VkIcdWsiPlatform`.
#[repr(u32)]
enum Surface {
    Wayland { _display: *mut c_void, _surface: *mut c_void } = 1,
    Xcb { _connection: *mut c_void, _window: u32 } = 3,
}

#[derive(Clone, Copy)]
struct Instance {
    commands: vk::PFN_vkGetInstanceProcAddr,
    may_make_surfaces: bool,
}

static INSTANCES: Mutex<BTreeMap<vk::Instance, Instance>> = Mutex::new(BTreeMap::new());
/// The surfaces that were made here.
static SURFACES: Mutex<BTreeSet<vk::SurfaceKHR>> = Mutex::new(BTreeSet::new());

pub fn add_instance(
    instance: vk::Instance,
    commands: vk::PFN_vkGetInstanceProcAddr,
    may_make_surfaces: bool,
) {
    INSTANCES.lock().insert(instance, Instance { commands, may_make_surfaces });
}

pub fn remove_instance(instance: vk::Instance) {
    INSTANCES.lock().remove(&instance);
}

/// # Safety
/// `name` is a terminated string.
pub unsafe extern "system" fn get_instance_proc_addr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    let Instance { commands, may_make_surfaces } = *INSTANCES.lock().get(&instance)?;
    // SAFETY: the instance is this driver's, and each function has the type of the command that it stands for.
    unsafe {
        let erase = |function: *const ()| transmute::<*const (), vk::PFN_vkVoidFunction>(function);
        let own = commands(instance, name);
        match CStr::from_ptr(name).to_bytes() {
            b"vkDestroySurfaceKHR" => erase(destroy as _),
            _ if own.is_some() && may_make_surfaces => own,
            b"vkCreateXcbSurfaceKHR" => erase(create_xcb as _),
            b"vkCreateWaylandSurfaceKHR" => erase(create_wayland as _),
            _ => own,
        }
    }
}

extern "system" fn create_xcb(
    _: vk::Instance,
    info: &vk::XcbSurfaceCreateInfoKHR<'_>,
    _: *const vk::AllocationCallbacks<'_>,
    out: *mut vk::SurfaceKHR,
) -> vk::Result {
    // SAFETY: wgpu passes room for the handle.
    unsafe { out.write(create(Surface::Xcb { _connection: info.connection, _window: info.window })) };
    vk::Result::SUCCESS
}

extern "system" fn create_wayland(
    _: vk::Instance,
    info: &vk::WaylandSurfaceCreateInfoKHR<'_>,
    _: *const vk::AllocationCallbacks<'_>,
    out: *mut vk::SurfaceKHR,
) -> vk::Result {
    // SAFETY: wgpu passes room for the handle.
    unsafe { out.write(create(Surface::Wayland { _display: info.display, _surface: info.surface })) };
    vk::Result::SUCCESS
}

fn create(surface: Surface) -> vk::SurfaceKHR {
    let handle = vk::SurfaceKHR::from_raw(Box::into_raw(Box::new(surface)) as usize as u64);
    SURFACES.lock().insert(handle);
    handle
}

unsafe extern "system" fn destroy(
    instance: vk::Instance,
    surface: vk::SurfaceKHR,
    allocator: *const vk::AllocationCallbacks<'_>,
) {
    if SURFACES.lock().remove(&surface) {
        // SAFETY: `create` made this box, and it has just left the set.
        return drop(unsafe { Box::from_raw(surface.as_raw() as usize as *mut Surface) });
    }
    let Some(Instance { commands, .. }) = INSTANCES.lock().get(&instance).copied() else { return };
    // SAFETY: the surface is the driver's own, and this is its command's type.
    unsafe {
        let own: Option<vk::PFN_vkDestroySurfaceKHR> =
            transmute(commands(instance, c"vkDestroySurfaceKHR".as_ptr()));
        if let Some(destroy) = own {
            destroy(instance, surface, allocator);
        }
    }
}
