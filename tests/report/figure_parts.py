"""Ways to read a figure."""

import io

from matplotlib.image import imread


def drawn(axes):
    return {artist.get_gid(): artist for artist in axes.get_children()}


def texts(figure):
    return [text.get_text() for axes in figure.axes for text in axes.texts]


def pixels(figure):
    return imread(io.BytesIO(figure._repr_png_()))
