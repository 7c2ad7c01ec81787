/* Pixels, colour maps and digits. y runs downwards. */
#ifndef GF_CANVAS_H
#define GF_CANVAS_H

#include "io/io.h"

enum { GF_GLYPH_WIDTH = 12, GF_GLYPH_HEIGHT = 14, GF_COLOURS = 256 };

typedef struct {
  int width, height;
  unsigned char (*pixels)[3]; /* the caller frees them with PetscFree */
  unsigned char palette[GF_COLOURS][3];
} GfCanvas;

/* A white canvas. */
PetscErrorCode GfCanvasCreate(int width, int height, bool diverging, GfCanvas *canvas);

/* `level` is the place in the colour map, from 0 to 1. */
void GfCanvasPaint(GfCanvas *canvas, int x, int y, PetscReal level);

/* Writes a number whose top left corner, or top right corner, is at (x, y). */
void GfCanvasNumber(GfCanvas *canvas, int x, int y, PetscReal value, bool from_right);

bool GfCanvasSave(const GfCanvas *canvas, const char *path, GfFault *fault);

#endif
