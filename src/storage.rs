//! The memory of a whole mesh.
//!
//! Faulting in fresh memory, a small page at a time, takes several times as long as evaluating
//! into it. Linux gives huge pages to a mapping that asks for them, so a large mesh has its own.

use crate::Result;
use bytemuck::Pod;
use std::ops::{Deref, DerefMut};

pub(crate) enum Storage<T> {
    Heap(Vec<T>),
    /// A mapping, and how many of its bytes are in use.
    #[cfg(target_os = "linux")]
    Mapped(memmap2::MmapMut, usize),
}

impl<T: Pod> Storage<T> {
    pub fn zeroed(len: u64) -> Result<Self> {
        #[cfg(target_os = "linux")]
        if let Some(mapped) = Self::in_huge_pages(len) {
            return Ok(mapped);
        }
        crate::error::zeroed(len).map(Self::Heap)
    }

    #[cfg(target_os = "linux")]
    fn in_huge_pages(len: u64) -> Option<Self> {
        const HUGE_PAGE: usize = 2 << 20;
        let bytes = usize::try_from(len).ok()?.checked_mul(size_of::<T>()).filter(|&bytes| bytes >= 4 * HUGE_PAGE)?;
        // The kernel aligns a mapping of whole huge pages.
        let mapping = memmap2::MmapMut::map_anon(bytes.checked_next_multiple_of(HUGE_PAGE)?).ok()?;
        mapping.advise(memmap2::Advice::HugePage).ok()?;
        Some(Self::Mapped(mapping, bytes))
    }

    pub fn truncate(&mut self, len: usize) {
        match self {
            Self::Heap(items) => items.truncate(len),
            #[cfg(target_os = "linux")]
            Self::Mapped(_, bytes) => *bytes = (len * size_of::<T>()).min(*bytes),
        }
    }
}

impl<T: Pod> Deref for Storage<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        match self {
            Self::Heap(items) => items,
            #[cfg(target_os = "linux")]
            Self::Mapped(mapping, bytes) => bytemuck::cast_slice(&mapping[..*bytes]),
        }
    }
}

impl<T: Pod> DerefMut for Storage<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        match self {
            Self::Heap(items) => items,
            #[cfg(target_os = "linux")]
            Self::Mapped(mapping, bytes) => bytemuck::cast_slice_mut(&mut mapping[..*bytes]),
        }
    }
}

impl<T: Pod> Clone for Storage<T> {
    fn clone(&self) -> Self {
        Self::Heap(self.to_vec())
    }
}

impl<T: Pod + PartialEq> PartialEq for Storage<T> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl<T: Pod + std::fmt::Debug> std::fmt::Debug for Storage<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (**self).fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_and_large_storage_behave_as_a_list() {
        for len in [5, 3_000_001] {
            let mut storage = Storage::<u32>::zeroed(len as u64).unwrap();
            assert!(*storage == *vec![0; len]);
            (storage[1], storage[len - 1]) = (7, 9);
            assert!(storage.clone() == storage);
            storage.truncate(3);
            assert_eq!(*storage, [0, 7, 0]);
        }
        assert!(matches!(Storage::<u32>::zeroed(1 << 60), Err(crate::Error::OutOfMemory(_))));
    }
}
