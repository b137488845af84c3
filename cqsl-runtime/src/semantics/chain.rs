//! A stack whose clones share their entries. Nothing here recurses, so it may be of any depth.

use rustc_hash::FxBuildHasher;
use std::hash::{BuildHasher, Hash, Hasher};
use std::{fmt, sync::Arc};

pub(crate) struct Chain<T>(Option<Arc<Link<T>>>);

struct Link<T> {
    entry: T,
    below: Chain<T>,
    len: usize,
    /// Of this entry and all below it.
    hash: u64,
}

impl<T> Chain<T> {
    pub fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |link| link.len)
    }

    pub fn top(&self) -> Option<&T> {
        self.0.as_ref().map(|link| &link.entry)
    }

    /// From the top down.
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.links().map(|link| &link.entry)
    }

    fn links(&self) -> impl Iterator<Item = &Arc<Link<T>>> {
        std::iter::successors(self.0.as_ref(), |link| link.below.0.as_ref())
    }

    fn digest(&self) -> u64 {
        self.0.as_ref().map_or(0, |link| link.hash)
    }
}

impl<T: Clone + Hash> Chain<T> {
    pub fn push(&mut self, entry: T) {
        let (len, hash) = (self.len() + 1, FxBuildHasher.hash_one((self.digest(), &entry)));
        self.0 = Some(Arc::new(Link { entry, below: std::mem::take(self), len, hash }));
    }

    pub fn pop(&mut self) -> Option<T> {
        let link = self.0.take()?;
        *self = link.below.clone();
        Some(link.entry.clone())
    }
}

impl<T> Default for Chain<T> {
    fn default() -> Self {
        Chain(None)
    }
}

impl<T> Clone for Chain<T> {
    fn clone(&self) -> Self {
        Chain(self.0.clone())
    }
}

impl<T> Drop for Chain<T> {
    fn drop(&mut self) {
        while let Some(mut link) = self.0.take().and_then(Arc::into_inner) {
            self.0 = link.below.0.take();
        }
    }
}

impl<T: PartialEq> PartialEq for Chain<T> {
    fn eq(&self, other: &Self) -> bool {
        let mut unshared = self.links().zip(other.links()).take_while(|(a, b)| !Arc::ptr_eq(a, b));
        self.len() == other.len() && unshared.all(|(a, b)| a.entry == b.entry)
    }
}

impl<T: Eq> Eq for Chain<T> {}

impl<T> Hash for Chain<T> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.digest().hash(hasher);
    }
}

impl<T: fmt::Debug> fmt::Debug for Chain<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self.iter()).finish()
    }
}
