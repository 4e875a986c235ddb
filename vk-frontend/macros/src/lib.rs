//! The attribute that makes a Rust function a Vulkan command.

use proc_macro::TokenStream;
use quote::{format_ident, quote};
use syn::{FnArg, GenericArgument, ItemFn, PathArguments, ReturnType, Type, parse_macro_input};

/// Turns `unsafe fn vkName(..)` into the constant `vkName`, for the driver's table.
///
/// The constant holds a C function that traces the call, runs the body under the driver's guard, and is
/// checked against ash's `PFN_vkName`, or the type given as an argument. Where no loader need stand in
/// between, it is exported too.
///
/// | In Rust | In C |
/// |---|---|
/// | `&T`, `Option<&T>` | `const T*`, which only the second may find null |
/// | `&mut T` | `T*` |
/// | `-> Result<()>` | `VkResult` |
/// | `-> Result<T>` | `T` |
/// | `-> Void` | `void`; the body may fail all the same |
#[proc_macro_attribute]
pub fn command(signature: TokenStream, item: TokenStream) -> TokenStream {
    let mut body = parse_macro_input!(item as ItemFn);
    let docs = std::mem::take(&mut body.attrs);
    let ident = std::mem::replace(&mut body.sig.ident, format_ident!("body"));
    let (name, pfn) = (ident.to_string(), format_ident!("PFN_{ident}"));
    let pfn = syn::parse::<Type>(signature).map_or(quote!(ash::vk::#pfn), |ty| quote!(#ty));

    let types = body.sig.inputs.iter().filter_map(|input| match input {
        FnArg::Typed(typed) => Some(&*typed.ty),
        FnArg::Receiver(_) => None,
    });
    let names: Vec<_> = (0..body.sig.inputs.len()).map(|index| format_ident!("argument{index}")).collect();
    let (c_types, arguments): (Vec<_>, Vec<_>) = (types.clone().zip(&names))
        .map(|(ty, name)| match (ty, optional(ty)) {
            (Type::Reference(syn::TypeReference { mutability: Some(_), elem, .. }), _) => {
                (quote!(*mut #elem), quote!(&mut *#name))
            }
            (Type::Reference(syn::TypeReference { elem, .. }), _) => (quote!(*const #elem), quote!(&*#name)),
            (_, Some(elem)) => (quote!(*const #elem), quote!(#name.as_ref())),
            _ => (quote!(#ty), quote!(#name)),
        })
        .unzip();

    let first = &names[0];
    let (scope, caller) = match types.clone().next().and_then(last_word).as_deref() {
        Some("Instance") => (quote!(Instance), quote!(#first)),
        Some("PhysicalDevice") => (quote!(PhysicalDevice), quote!(#first)),
        Some("Device" | "Queue" | "CommandBuffer") => (quote!(Device), quote!(#first)),
        _ => (quote!(Global), quote!(())),
    };
    let output = match &body.sig.output {
        ReturnType::Default => quote!(()),
        ReturnType::Type(_, ty) => match last_word(ty).as_deref() {
            Some("Void") => quote!(()),
            Some("Result") => match first_generic(ty) {
                Some(value @ Type::Path(_)) => quote!(#value),
                _ => quote!(ash::vk::Result),
            },
            _ => quote!(#ty),
        },
    };

    quote! {
        #(#docs)*
        #[allow(non_upper_case_globals, clippy::too_many_arguments)]
        pub const #ident: crate::table::Command = {
            #[inline(always)]
            #body

            #[cfg_attr(any(target_arch = "wasm32", target_vendor = "apple"), unsafe(export_name = #name))]
            unsafe extern "system" fn entry(#(#names: #c_types),*) -> #output {
                if crate::guard::traces() {
                    crate::guard::trace(#name, &[#(&{ #names }),*]);
                }
                crate::guard::run(#name, #caller, || body(#(#arguments),*))
            }

            crate::table::Command {
                name: #name,
                scope: crate::table::Scope::#scope,
                // SAFETY: the application casts the pointer back to this type.
                function: unsafe { std::mem::transmute::<#pfn, unsafe extern "system" fn()>(entry) },
            }
        };
    }
    .into()
}

fn last_word(ty: &Type) -> Option<String> {
    let Type::Path(path) = ty else { return None };
    Some(path.path.segments.last()?.ident.to_string())
}

/// The `T` of `Option<&T>`.
fn optional(ty: &Type) -> Option<&Type> {
    let Type::Reference(reference) = first_generic(ty)? else { return None };
    Some(&reference.elem)
}

fn first_generic(ty: &Type) -> Option<&Type> {
    let Type::Path(path) = ty else { return None };
    let PathArguments::AngleBracketed(generics) = &path.path.segments.last()?.arguments else { return None };
    let GenericArgument::Type(first) = generics.args.first()? else { return None };
    Some(first)
}
