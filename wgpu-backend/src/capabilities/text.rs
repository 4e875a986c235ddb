//! Vulkan's strings of fixed size.

/// Cut short where it does not fit.
pub(super) fn c_string<const N: usize>(text: &str) -> [std::ffi::c_char; N] {
    let text = &text.as_bytes()[..text.floor_char_boundary(N - 1)];
    std::array::from_fn(|index| text.get(index).map_or(0, |&byte| byte as _))
}
