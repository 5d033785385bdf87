//! Block-structured adaptive meshes.
