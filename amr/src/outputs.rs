//! What a loop over patches writes, and how that is split between its threads.

/// What a loop over patches writes: a field, a register or a `Vec` with an entry a patch, each borrowed mutably; an
/// array or a tuple of those; or `()`. It is not for other crates to implement.
pub trait Outputs {
    /// What the loop's closure gets for one patch.
    type Item;
    #[doc(hidden)]
    type Slices: Slices<Item = Self::Item>;
    #[doc(hidden)]
    fn slices(self) -> Self::Slices;
    /// Panics if it knows that it does not fit the mesh with this stamp.
    #[doc(hidden)]
    fn check(&self, _stamp: u64) {}
}

pub trait Slices: Send + Sized {
    type Item;
    /// Splits off the entries of the first `count` patches.
    fn take(&mut self, count: usize) -> Self;
    /// Splits off the entry of the first patch.
    fn next(&mut self) -> Self::Item;
}

impl<'a, T: Send> Slices for &'a mut [T] {
    type Item = &'a mut T;

    fn take(&mut self, count: usize) -> Self {
        self.split_off_mut(..count).expect("an output belongs to another mesh")
    }

    #[inline]
    fn next(&mut self) -> &'a mut T {
        self.split_off_first_mut().expect("an output belongs to another mesh")
    }
}

impl<'a, T: Send> Outputs for &'a mut [T] {
    type Item = &'a mut T;
    type Slices = Self;

    fn slices(self) -> Self {
        self
    }
}

impl<'a, T: Send> Outputs for &'a mut Vec<T> {
    type Item = &'a mut T;
    type Slices = &'a mut [T];

    fn slices(self) -> &'a mut [T] {
        self
    }
}

impl<S: Slices, const N: usize> Slices for [S; N] {
    type Item = [S::Item; N];

    fn take(&mut self, count: usize) -> Self {
        self.each_mut().map(|part| part.take(count))
    }

    #[inline]
    fn next(&mut self) -> Self::Item {
        self.each_mut().map(S::next)
    }
}

impl<O: Outputs, const N: usize> Outputs for [O; N] {
    type Item = [O::Item; N];
    type Slices = [O::Slices; N];

    fn check(&self, stamp: u64) {
        self.iter().for_each(|part| part.check(stamp));
    }

    fn slices(self) -> Self::Slices {
        self.map(O::slices)
    }
}

macro_rules! tuple {
    ($($part:ident $n:tt),*) => {
        #[allow(clippy::unused_unit, unused_variables, reason = "the empty tuple is one of them")]
        impl<$($part: Slices),*> Slices for ($($part,)*) {
            type Item = ($($part::Item,)*);

            fn take(&mut self, count: usize) -> Self {
                ($(self.$n.take(count),)*)
            }

            #[inline]
            fn next(&mut self) -> Self::Item {
                ($(self.$n.next(),)*)
            }
        }

        #[allow(clippy::unused_unit, unused_variables, reason = "the empty tuple is one of them")]
        impl<$($part: Outputs),*> Outputs for ($($part,)*) {
            type Item = ($($part::Item,)*);
            type Slices = ($($part::Slices,)*);

            fn check(&self, stamp: u64) {
                $(self.$n.check(stamp);)*
            }

            fn slices(self) -> Self::Slices {
                ($(self.$n.slices(),)*)
            }
        }
    };
}
tuple!();
tuple!(A 0, B 1);
tuple!(A 0, B 1, C 2);
tuple!(A 0, B 1, C 2, E 3);
