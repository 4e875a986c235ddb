//! The Rust examples give the same picture and numbers everywhere.

use std::io::Cursor;

use vkwgpu_examples::scene::Scene;
use vkwgpu_examples::{Context, compute};
use vkwgpu_harness::*;

#[vulkan_test]
fn compute_example_tabulates_its_polynomials() {
    let gpu = Gpu::open();
    let context = valid!(Context::new(&gpu.instance, &[])).unwrap();
    let expected =
        [[1, 3, 5, 7, 9, 11, 13, 15], [41, 43, 47, 53, 61, 71, 83, 97], [-56, -21, -4, 1, 0, -1, 4, 21]];
    assert_eq!(compute::tabulate(&context).unwrap(), expected);
}

#[vulkan_test]
fn scene_matches_the_picture_in_the_docs() {
    let gpu = Gpu::open();
    let context = valid!(Context::new(&gpu.instance, &[])).unwrap();
    let pixels = Scene::new(&context).unwrap().snapshot().unwrap();

    let mut reader =
        png::Decoder::new(Cursor::new(include_bytes!("../../docs/scene.png"))).read_info().unwrap();
    let mut expected = vec![0; pixels.len()];
    reader.next_frame(&mut expected).unwrap();
    // Rasterizers differ along edges and in their choice of mip level.
    let differences = || pixels.iter().zip(&expected).map(|(a, b)| usize::from(a.abs_diff(*b)));
    let mean = differences().sum::<usize>() as f32 / pixels.len() as f32;
    let far_off = differences().filter(|&difference| difference > 32).count() as f32 / pixels.len() as f32;
    assert!(
        mean < 0.6 && far_off < 0.001,
        "bytes differ by {mean} on average, and {far_off} of them by much"
    );
}
