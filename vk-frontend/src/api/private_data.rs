//! Private data. The values live with their objects, and so end with them.

use std::sync::atomic::{AtomicU64, Ordering};

use super::*;
use crate::handle::Header;

// A number that no other slot has had, so a new slot never sees a destroyed one's values.
handles!(PrivateDataSlot => u64);

#[command]
unsafe fn vkCreatePrivateDataSlot(
    _: vk::Device,
    _: &vk::PrivateDataSlotCreateInfo<'_>,
    _: Allocator<'_>,
    out: *mut vk::PrivateDataSlot,
) -> Result<()> {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    create(out, NEXT.fetch_add(1, Ordering::Relaxed))
}

#[command]
unsafe fn vkDestroyPrivateDataSlot(_: vk::Device, slot: vk::PrivateDataSlot, _: Allocator<'_>) {
    slot.take();
}

#[command]
unsafe fn vkSetPrivateData(
    _: vk::Device,
    _: vk::ObjectType,
    object: u64,
    slot: vk::PrivateDataSlot,
    value: u64,
) -> Result<()> {
    let mut values = Header::of(object).private_data.lock();
    values.retain(|(number, _)| number != slot.get());
    values.push((*slot.get(), value));
    Ok(())
}

#[command]
unsafe fn vkGetPrivateData(
    _: vk::Device,
    _: vk::ObjectType,
    object: u64,
    slot: vk::PrivateDataSlot,
    out: *mut u64,
) {
    let values = Header::of(object).private_data.lock();
    out.write(values.iter().find(|(number, _)| number == slot.get()).map_or(0, |&(_, value)| value));
}
