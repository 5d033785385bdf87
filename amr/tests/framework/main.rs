//! The framework through its public interface, in 2D and 3D.

/// Makes a test in 2D and one in 3D of each generic function.
macro_rules! in_2d_and_3d {
    ($($test:ident),+ $(,)?) => {$(
        mod $test {
            #[test]
            fn in_2d() {
                super::$test::<2>();
            }

            #[test]
            fn in_3d() {
                super::$test::<3>();
            }
        }
    )+};
}

mod bounds;
mod components;
mod fields;
mod fixtures;
mod halo;
mod multigrid;
mod output;
mod poisson;
mod regrid;
mod storage;
