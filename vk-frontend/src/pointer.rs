//! The application's arrays, strings and pNext chains.

use std::ffi::{CStr, c_char, c_void};
use std::{iter, slice};

use ash::vk::{self, TaggedStructure};
use vkwgpu_backend::error::Result;

/// Accepted and never called: the specification leaves their use to the driver, and in a browser they
/// would belong to another module.
pub type Allocator<'a> = *const vk::AllocationCallbacks<'a>;

/// With a count of zero, the pointer may hold anything.
#[inline(always)]
pub unsafe fn array<'a, T>(first: *const T, count: u32) -> &'a [T] {
    if count == 0 { &[] } else { slice::from_raw_parts(first, count as usize) }
}

/// For an array that may be null whatever its count.
#[inline(always)]
pub unsafe fn optional_array<'a, T>(first: *const T, count: u32) -> Option<&'a [T]> {
    (!first.is_null()).then(|| array(first, count))
}

#[inline(always)]
pub unsafe fn bytes<'a>(first: *const c_void, count: usize) -> &'a [u8] {
    if count == 0 { &[] } else { slice::from_raw_parts(first.cast(), count) }
}

/// Null reads as empty.
pub unsafe fn text<'a>(string: *const c_char) -> std::borrow::Cow<'a, str> {
    if string.is_null() { "".into() } else { CStr::from_ptr(string).to_string_lossy() }
}

/// Every structure of a pNext chain.
#[inline]
pub unsafe fn chain(next: *const c_void) -> impl Iterator<Item = *mut vk::BaseOutStructure<'static>> {
    let link = |link: *mut vk::BaseOutStructure<'static>| (!link.is_null()).then_some(link);
    iter::successors(link(next.cast_mut().cast()), move |&current| link((*current).p_next))
}

/// The structures of one type in a chain. Unknown ones are passed over.
#[inline]
pub unsafe fn find_all<'a, T: TaggedStructure + 'a>(next: *const c_void) -> impl Iterator<Item = &'a T> {
    chain(next).filter(|&link| (*link).s_type == T::STRUCTURE_TYPE).map(|link| &*link.cast())
}

#[inline]
pub unsafe fn find<'a, T: TaggedStructure + 'a>(next: *const c_void) -> Option<&'a T> {
    find_all(next).next()
}

/// For a structure that the driver fills in.
pub unsafe fn find_mut<'a, T: TaggedStructure + 'a>(next: *const c_void) -> Option<&'a mut T> {
    chain(next).find(|&link| (*link).s_type == T::STRUCTURE_TYPE).map(|link| &mut *link.cast())
}

/// Fills a whole output structure, but for its link to the next.
pub unsafe fn fill<T: TaggedStructure>(out: *mut T, value: T) {
    let base = out.cast::<vk::BaseOutStructure<'_>>();
    let next = (*base).p_next;
    out.write(value);
    (*base).p_next = next;
}

/// Vulkan's two calls: the first asks for the count, and the second for as many items as fit.
pub unsafe fn enumerate<T>(
    items: impl IntoIterator<Item = T>,
    count: *mut u32,
    out: *mut T,
) -> Result<vk::Result> {
    enumerate_with(items, count, out, |out, item| out.write(item))
}

/// As [`enumerate`], into structures that the application has begun.
pub unsafe fn enumerate_with<I, T>(
    items: impl IntoIterator<Item = I>,
    count: *mut u32,
    out: *mut T,
    write: impl Fn(*mut T, I),
) -> Result<vk::Result> {
    let mut items = items.into_iter();
    if out.is_null() {
        count.write(items.count() as u32);
        return Ok(vk::Result::SUCCESS);
    }
    let mut written = 0;
    for item in items.by_ref().take(*count as usize) {
        write(out.add(written), item);
        written += 1;
    }
    count.write(written as u32);
    Ok(if items.next().is_some() { vk::Result::INCOMPLETE } else { vk::Result::SUCCESS })
}
