"""A .bvh as a document."""
