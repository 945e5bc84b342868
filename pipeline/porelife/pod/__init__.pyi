from ._trials import with_pod as with_pod
