//! Turns one function into a libtest test for each driver, an export for the browser's runner, and an entry
//! in the self-test's list.

use proc_macro::TokenStream;

use crate::Argument;

const OPTIONS: &str = "the options are `swiftshader = \"why\"`, `no_reference = \"why\"`, `no_browser = \"why\"`, \
                       `no_sync_checks = \"why\"`, `native_profile_only = \"why\"` and \
                       `settings = \"name=value ...\"`";

pub fn test(options: Vec<Argument>, function: &TokenStream) -> Result<String, String> {
    let mut tokens = function.clone().into_iter().map(|token| token.to_string());
    let name = tokens.by_ref().skip_while(|token| token != "fn").nth(1).ok_or("a test is a function")?;

    let (mut reference, mut web, mut browser, mut settings) = (Some("Lavapipe"), true, true, "");
    let mut sync_checks = true;
    for option in options.chunks(2) {
        let [Argument::Word(key), Argument::Text(value)] = option else { return Err(OPTIONS.into()) };
        match key.as_str() {
            _ if value.is_empty() => return Err(format!("`{key}` must not be empty")),
            "swiftshader" => reference = Some("SwiftShader"),
            "no_reference" => reference = None,
            "no_sync_checks" => sync_checks = false,
            "no_browser" => browser = false,
            "native_profile_only" => (web, browser) = (false, false),
            "settings" => settings = value,
            _ => return Err(OPTIONS.into()),
        }
    }

    let mut items = String::new();
    for (target, driver) in
        [("web", web.then_some("Web")), ("native", Some("Native")), ("reference", reference)]
    {
        if let Some(driver) = driver {
            items += &format!(
                r#"#[cfg(not(target_arch = "wasm32"))]
                #[test]
                fn on_{target}() {{
                    let path = concat!(module_path!(), "::on_{target}");
                    let driver = ::vkwgpu_harness::Driver::{driver};
                    ::vkwgpu_harness::run(driver, path, {settings:?}, {sync_checks}, super::{name});
                }}"#
            );
        }
    }
    items += &format!(
        r#"#[cfg(not(any(test, target_arch = "wasm32")))]
        ::vkwgpu_harness::submit!(::vkwgpu_harness::SelfTest {{
            path: module_path!(),
            settings: {settings:?},
            runs_in_web_profile: {web},
            function: super::{name},
        }});"#
    );
    if browser {
        let suffix = if settings.is_empty() { String::new() } else { format!(" {settings}") };
        items += &format!(
            r#"#[cfg(target_arch = "wasm32")]
            #[unsafe(export_name = concat!("test ", module_path!(), {suffix:?}))]
            extern "C" fn in_browser() {{
                ::vkwgpu_harness::run(super::{name});
            }}"#
        );
    } else {
        items += &format!(r#"#[cfg(target_arch = "wasm32")] const _: fn() = super::{name};"#);
    }
    Ok(format!("mod {name} {{ {items} }}"))
}
