"""A conversion as a render-farm job."""
