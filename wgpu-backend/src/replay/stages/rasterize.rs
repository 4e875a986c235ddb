//! Repeats a draw for each layer and viewport that its last stage may choose.

use super::route::Route;
use crate::error::Result;
use crate::replay::draws::DrawReplay;
use crate::replay::jobs::JobRunner;
use crate::state::{Dirty, DrawState};

pub(super) type DrawOnce<'a> = dyn Fn(&mut DrawReplay<'_>, &mut JobRunner<'_, '_>) -> Result<()> + 'a;

/// `draw` is given a replay that has `state`. Its shader hides the primitives of other layers and viewports.
pub(super) fn rasterize(
    draws: &mut DrawReplay<'_>,
    runner: &mut JobRunner<'_, '_>,
    route: &Route<'_>,
    state: DrawState<'_>,
    draw: &DrawOnce<'_>,
) -> Result<()> {
    if !route.rasterizes {
        return Ok(());
    }
    draws.state().bindings_mut().mark_dirty(Dirty::all());
    let layers = if route.last.writes_layer { runner.builder.layer_count() } else { 1 };
    let viewports = if route.last.writes_viewport { state.graphics().viewport_count.max(1) } else { 1 };
    let mut draws = draws.with_state(state);
    let outcome = (0..layers).try_for_each(|layer| {
        runner.builder.draw_to_layer(layer);
        (0..viewports).try_for_each(|viewport| {
            draws.state().draw_through(viewport);
            draw(&mut draws, runner)
        })
    });
    runner.builder.draw_to_layer(0);
    outcome
}
