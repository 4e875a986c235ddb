//! Device memory and buffers.

use std::{ptr, slice};

use ash::vk::{self, BufferUsageFlags, MemoryPropertyFlags};
use bytemuck::Pod;

use crate::{Descriptor, Gpu, Type, valid};

pub const COHERENT: MemoryPropertyFlags = MemoryPropertyFlags::from_raw(
    MemoryPropertyFlags::HOST_VISIBLE.as_raw() | MemoryPropertyFlags::HOST_COHERENT.as_raw(),
);
pub const DEVICE_LOCAL: MemoryPropertyFlags = MemoryPropertyFlags::DEVICE_LOCAL;

/// The nine usages of Vulkan 1.0.
const EVERY_USAGE: BufferUsageFlags = BufferUsageFlags::from_raw(0x1ff);

/// An allocation. If it was asked to be host-visible, it is mapped whole.
#[derive(Clone, Copy)]
pub struct Memory<'a> {
    gpu: &'a Gpu,
    pub handle: vk::DeviceMemory,
    pub size: u64,
    /// The mapping's address, or 0.
    address: usize,
}

#[derive(Clone, Copy)]
pub struct Buffer<'a> {
    pub handle: vk::Buffer,
    pub size: u64,
    pub memory: Memory<'a>,
    /// Where the buffer starts in its memory.
    pub offset: u64,
}

impl Gpu {
    /// The first of the memory types in `bits` that has `properties`.
    pub fn memory_type(&self, bits: u32, properties: MemoryPropertyFlags) -> u32 {
        let memory = valid!(self.instance.get_physical_device_memory_properties(self.physical));
        let fits = |&i: &u32| {
            bits >> i & 1 == 1 && memory.memory_types[i as usize].property_flags.contains(properties)
        };
        (0..memory.memory_type_count).find(fits).unwrap_or_else(|| panic!("no memory type is {properties:?}"))
    }

    /// Memory to bind buffers to, with undefined contents.
    pub fn memory(&self, size: u64, properties: MemoryPropertyFlags) -> Memory<'_> {
        self.memory_for(vk::MemoryRequirements { size, alignment: 1, memory_type_bits: !0 }, properties)
    }

    pub fn memory_for(&self, needs: vk::MemoryRequirements, properties: MemoryPropertyFlags) -> Memory<'_> {
        self.allocate(vk::MemoryAllocateInfo::default(), needs, properties)
    }

    /// Memory like [`Gpu::memory_for`]'s, with the structures that `info` chains.
    pub fn allocate(
        &self,
        info: vk::MemoryAllocateInfo,
        needs: vk::MemoryRequirements,
        properties: MemoryPropertyFlags,
    ) -> Memory<'_> {
        let info = info
            .allocation_size(needs.size)
            .memory_type_index(self.memory_type(needs.memory_type_bits, properties));
        let handle = self.own(valid!(self.allocate_memory(&info, None)));
        let address = match properties.contains(MemoryPropertyFlags::HOST_VISIBLE) {
            true => valid!(self.map_memory(handle, 0, vk::WHOLE_SIZE, Default::default())).unwrap() as usize,
            false => 0,
        };
        Memory { gpu: self, handle, size: needs.size, address }
    }

    /// A buffer of every usage that holds `data`, in mapped coherent memory.
    pub fn buffer<T: Pod>(&self, data: &[T]) -> Buffer<'_> {
        let buffer = self.buffer_with(size_of_val(data) as u64, EVERY_USAGE, COHERENT);
        buffer.write(0, data);
        buffer
    }

    /// The same, with a device address.
    pub fn addressed_buffer<T: Pod>(&self, data: &[T]) -> Buffer<'_> {
        let usage = EVERY_USAGE | BufferUsageFlags::SHADER_DEVICE_ADDRESS;
        let buffer = self.buffer_with(size_of_val(data) as u64, usage, COHERENT);
        buffer.write(0, data);
        buffer
    }

    /// A buffer of every usage in device-local memory, with undefined contents.
    pub fn device_buffer(&self, size: u64) -> Buffer<'_> {
        self.buffer_with(size, EVERY_USAGE, DEVICE_LOCAL)
    }

    pub fn buffer_with(
        &self,
        size: u64,
        usage: BufferUsageFlags,
        properties: MemoryPropertyFlags,
    ) -> Buffer<'_> {
        let handle = self.unbound_buffer(size, usage);
        let mut addressed =
            vk::MemoryAllocateFlagsInfo::default().flags(vk::MemoryAllocateFlags::DEVICE_ADDRESS);
        let mut info = vk::MemoryAllocateInfo::default();
        if usage.contains(BufferUsageFlags::SHADER_DEVICE_ADDRESS) {
            info = info.push_next(&mut addressed);
        }
        self.allocate(info, valid!(self.get_buffer_memory_requirements(handle)), properties)
            .bind(handle, 0, size)
    }

    pub fn unbound_buffer(&self, size: u64, usage: BufferUsageFlags) -> vk::Buffer {
        self.own(valid!(self.create_buffer(&vk::BufferCreateInfo::default().size(size).usage(usage), None)))
    }
}

impl<'a> Memory<'a> {
    /// A new buffer of every usage, bound to this memory. An offset that is a multiple of 256 suits every driver.
    pub fn buffer(self, offset: u64, size: u64) -> Buffer<'a> {
        self.bind(self.gpu.unbound_buffer(size, EVERY_USAGE), offset, size)
    }

    fn bind(self, handle: vk::Buffer, offset: u64, size: u64) -> Buffer<'a> {
        valid!(self.gpu.bind_buffer_memory(handle, self.handle, offset)).unwrap();
        Buffer { handle, size, memory: self, offset }
    }

    /// Writes through the mapping, at an offset in bytes.
    pub fn write<T: Pod>(&self, offset: u64, data: &[T]) {
        let size = size_of_val(data);
        // SAFETY: `mapped` checks that the range lies in the mapping, which no reference points into.
        unsafe { ptr::copy_nonoverlapping(data.as_ptr().cast(), self.mapped(offset, size), size) }
    }

    /// Reads `count` values through the mapping, from an offset in bytes.
    pub fn read<T: Pod>(&self, offset: u64, count: usize) -> Vec<T> {
        let size = count * size_of::<T>();
        // SAFETY: `mapped` checks that the range lies in the mapping, and the slice ends with this call.
        let bytes = unsafe { slice::from_raw_parts(self.mapped(offset, size), size) };
        let mut values = vec![T::zeroed(); count];
        bytemuck::cast_slice_mut(&mut values).copy_from_slice(bytes);
        values
    }

    /// The address of `size` mapped bytes.
    pub fn mapped(&self, offset: u64, size: usize) -> *mut u8 {
        assert!(self.address != 0, "the memory is not mapped");
        assert!(offset + size as u64 <= self.size, "the range is outside the memory");
        (self.address + offset as usize) as *mut u8
    }
}

impl Buffer<'_> {
    /// Writes through the mapping, at an offset in bytes.
    pub fn write<T: Pod>(&self, offset: u64, data: &[T]) {
        self.memory.write(self.offset + offset, data);
    }

    /// The whole buffer: through its mapping, or through a copy if it has none.
    pub fn read<T: Pod>(&self) -> Vec<T> {
        if self.memory.address != 0 {
            return self.memory.read(self.offset, self.size as usize / size_of::<T>());
        }
        let staging = self.memory.gpu.buffer_with(self.size, BufferUsageFlags::TRANSFER_DST, COHERENT);
        self.memory.gpu.run(|cmd| cmd.copy(self, 0, &staging, 0, self.size));
        staging.read()
    }

    pub fn address(&self) -> vk::DeviceAddress {
        let info = vk::BufferDeviceAddressInfo::default().buffer(self.handle);
        valid!(self.memory.gpu.get_buffer_device_address(&info))
    }

    pub fn storage(&self) -> Descriptor {
        self.range(Type::STORAGE_BUFFER, 0, vk::WHOLE_SIZE)
    }

    pub fn uniform(&self) -> Descriptor {
        self.range(Type::UNIFORM_BUFFER, 0, vk::WHOLE_SIZE)
    }

    /// A descriptor of any of the four buffer types.
    pub fn range(&self, ty: Type, offset: u64, range: u64) -> Descriptor {
        Descriptor {
            ty,
            buffer: vk::DescriptorBufferInfo { buffer: self.handle, offset, range },
            ..Default::default()
        }
    }

    /// A texel buffer descriptor, with a new view.
    pub fn texels(&self, ty: Type, format: vk::Format, offset: u64, range: u64) -> Descriptor {
        let gpu = self.memory.gpu;
        let info = vk::BufferViewCreateInfo::default()
            .buffer(self.handle)
            .format(format)
            .offset(offset)
            .range(range);
        Descriptor { ty, texels: gpu.own(valid!(gpu.create_buffer_view(&info, None))), ..Default::default() }
    }
}
