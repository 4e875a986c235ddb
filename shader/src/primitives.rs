//! The primitives that WebGPU cannot draw, and how a vertex shader makes them from those that it can.

/// The largest size that an expanded point is given, in pixels.
pub const MAX_POINT_SIZE: f32 = 256.0;

/// Primitives that WebGPU cannot draw are drawn without indices as others.
///
/// WebGPU's vertex index then counts from zero, and the shader finds the original vertices by their [`Corners`].
/// Attributes that step per vertex are all pulled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Expansion {
    #[default]
    None,
    /// Each vertex is one corner.
    Triangles {
        corners: Corners,
    },
    Lines {
        corners: Corners,
        style: LineStyle,
    },
    /// Each point is two triangles, of the size that the shader writes. With `polygons`, the points are the corners
    /// of triangles. A 32-bit index of all ones makes no point.
    Points {
        corners: Corners,
        polygons: Option<Polygons>,
    },
    /// Each triangle is three lines.
    Wireframe {
        corners: Corners,
        polygons: Polygons,
        style: LineStyle,
    },
}

/// How the corners of an expanded draw's primitives, counted from zero, become vertices.
///
/// The topology gives a corner's position `p` in the draw. Its vertex is `BaseVertex + p` without indices, and
/// `BaseVertex + indices[IndexOffset + FirstIndex + p]` from [`crate::Source::Indices`] with them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Corners {
    pub topology: CornerTopology,
    pub indices: Option<IndexType>,
    /// Flat values come from each primitive's last corner, and not from its first.
    pub provoking_last: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CornerTopology {
    List,
    LineStrip,
    /// Of triangles.
    Strip,
    Fan,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum IndexType {
    U8,
    U16,
    #[default]
    U32,
}

/// All but thin lines are two triangles each, and [`crate::DriverValue::LineWidth`] wide.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum LineStyle {
    /// WebGPU's own.
    #[default]
    Thin,
    /// Its ends are upright or level.
    Parallelogram,
    Rectangle,
    /// A parallelogram of whole pixels. With multisampling, the fragment shader picks them from a larger one.
    Bresenham {
        multisampled: bool,
    },
    /// A rectangle. The fragment shader multiplies alpha by the part of the pixel that it covers.
    Smooth,
}

/// What Vulkan does to a triangle before it becomes lines or points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Polygons {
    /// By the winding in Vulkan's framebuffer.
    pub front_is_clockwise: bool,
    pub cull_front: bool,
    pub cull_back: bool,
    /// It gets [`crate::DriverValue::DepthBias`].
    pub bias: Option<crate::DepthBias>,
}

impl Expansion {
    pub fn corners(self) -> Option<Corners> {
        match self {
            Self::None => None,
            Self::Triangles { corners }
            | Self::Lines { corners, .. }
            | Self::Points { corners, .. }
            | Self::Wireframe { corners, .. } => Some(corners),
        }
    }

    pub fn polygons(self) -> Option<Polygons> {
        match self {
            Self::Points { polygons, .. } => polygons,
            Self::Wireframe { polygons, .. } => Some(polygons),
            _ => None,
        }
    }

    pub fn line_style(self) -> LineStyle {
        match self {
            Self::Lines { style, .. } | Self::Wireframe { style, .. } => style,
            _ => LineStyle::Thin,
        }
    }

    /// How many vertices WebGPU draws for each point, line or triangle that is rasterized.
    pub fn vertices_per_shape(self) -> u32 {
        match self {
            Self::None => 0,
            Self::Triangles { .. } => 3,
            Self::Lines { style: LineStyle::Thin, .. } | Self::Wireframe { style: LineStyle::Thin, .. } => 2,
            _ => 6,
        }
    }

    /// How many vertices WebGPU draws for each corner of the original primitives. Zero without an expansion.
    pub fn vertices_per_corner(self) -> u32 {
        match self {
            Self::Triangles { .. } => 1,
            Self::Lines { .. } => self.vertices_per_shape() / 2,
            _ => self.vertices_per_shape(),
        }
    }
}

impl IndexType {
    pub fn bytes(self) -> u32 {
        1 << self as u32
    }
}
