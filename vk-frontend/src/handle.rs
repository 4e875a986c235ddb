//! Handles. Each is the address of a box that the application owns until it destroys the object.
//!
//! Most boxes hold an `Arc` of a backend object, so whatever still needs the object keeps it alive.

use std::sync::atomic::AtomicUsize;

use ash::vk;
use parking_lot::Mutex;
use vkwgpu_backend::error::Result;

/// The loader checks for this in a dispatchable object's first word, then puts its own table there.
const LOADER_MAGIC: usize = 0x01CD_C0DE;

/// What every kind of object has.
#[repr(C)]
pub struct Header {
    loader: AtomicUsize,
    /// Pairs of a private data slot's number and its value.
    pub private_data: Mutex<Vec<(u64, u64)>>,
}

impl Header {
    /// The header of a live object of any type.
    pub unsafe fn of<'a>(raw: u64) -> &'a Self {
        &*(raw as usize as *const Self)
    }
}

#[repr(C)]
struct Boxed<T> {
    header: Header,
    object: T,
}

/// A handle that is not dispatchable has 64 bits even where a pointer has 32.
fn address<H: Handle>(handle: H) -> *mut Boxed<H::Object> {
    handle.as_raw() as usize as _
}

pub trait Handle: vk::Handle + Copy {
    type Object;

    fn new(object: Self::Object) -> Self {
        let header = Header { loader: AtomicUsize::new(LOADER_MAGIC), private_data: Mutex::default() };
        Self::from_raw(Box::into_raw(Box::new(Boxed { header, object })) as usize as u64)
    }

    #[inline(always)]
    unsafe fn get<'a>(self) -> &'a Self::Object {
        &(*address(self)).object
    }

    /// For a handle that may be null.
    #[inline(always)]
    unsafe fn optional<'a>(self) -> Option<&'a Self::Object> {
        (!self.is_null()).then(|| self.get())
    }

    /// For an object that the specification makes the application synchronize.
    #[inline(always)]
    unsafe fn get_mut<'a>(self) -> &'a mut Self::Object {
        &mut (*address(self)).object
    }

    /// Ends the handle's life. Vulkan lets an application destroy a null handle.
    unsafe fn take(self) -> Option<Self::Object> {
        (!self.is_null()).then(|| Box::from_raw(address(self)).object)
    }
}

/// Gives the application a handle for a new object.
pub unsafe fn create<H: Handle>(out: *mut H, object: H::Object) -> Result<()> {
    out.write(H::new(object));
    Ok(())
}

/// Says which object each type of handle stands for.
macro_rules! handles {
    ($($handle:ident => $object:ty),* $(,)?) => {$(
        impl $crate::handle::Handle for ash::vk::$handle {
            type Object = $object;
        }
    )*};
}
pub(crate) use handles;
