"""This package writes a conversion as a render-farm job."""
