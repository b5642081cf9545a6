"""A destination takes a conversion's finished frames: each as a file of its own, or a clip's together as a movie."""
