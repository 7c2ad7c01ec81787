/* Ultrasound tomography, as in config/ultrasound_ring.yaml: prints the 32 signals of each of 4 transmitters. */
#include <greenfield.h>

static PetscScalar Gland(const PetscReal t[3], PETSC_UNUSED void *context)
{
  return PetscCMPLX(0.028 * cos(*t), 0.024 * sin(*t)) * (1 + 0.15 * cos(5 * *t));
}

int main(int argc, char **argv)
{
  PetscScalar   speeds[] = {1470, 1520, 1560}, ring[32], signals[32];
  GfShape       tissue[3];
  GfModel       model;
  GfGrid        grid;
  GfSimulation  simulation;
  GfSources     sources;
  GfReceivers   receivers;
  GfSolveResult result;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(GfShapeCreateEllipsoid(MPI_COMM_WORLD, 2, (double[]){0, 0}, (double[]){0.05, 0.042}, tissue));
  PetscCall(GfShapeCreateCurve(MPI_COMM_WORLD, Gland, NULL, tissue + 1));
  PetscCall(GfShapeCreateEllipsoid(MPI_COMM_WORLD, 2, (double[]){0.01, 0.006}, (double[]){0.005, 0.005}, tissue + 2));
  PetscCall(GfModelCreate(MPI_COMM_WORLD, 2, &model));
  PetscCall(GfModelSetBackground(model, 1, 1500));
  PetscCall(GfModelSetRules(model, GF_OVERLAP_REPLACE, GF_SMOOTHING_FOURIER));
  for (int i = 0; i < 3; i++) PetscCall(GfModelAddUniform(model, tissue[i], GF_QUANTITY_SPEED, speeds[i] - 0.5 * I));
  for (int i = 0; i < 32; i++) ring[i] = 0.1 * PetscExpComplex(2 * PETSC_PI * I * i / 32);
  PetscCall(GfSourcesCreatePoints(MPI_COMM_WORLD, 2, 4, (double[]){0.1, 0, 0, 0.1, -0.1, 0, 0, -0.1}, &sources));
  PetscCall(GfReceiversCreatePoints(MPI_COMM_WORLD, 2, 32, (double *)ring, &receivers));
  PetscCall(GfGridCreate(MPI_COMM_WORLD, &(GfBox){2, {512, 512}, {-0.06, -0.06}, {0.06, 0.06}}, &grid));
  PetscCall(GfSimulationCreate(grid, model, 2 * PETSC_PI * 250e3 / 1500, &simulation));

  for (int k = 0; k < 4; k++) {
    PetscCall(GfSimulationSolve(simulation, sources, k, &result));
    PetscCall(GfSimulationMeasure(simulation, receivers, signals));
    for (int i = 0; i < 32; i++)
      PetscCall(PetscPrintf(MPI_COMM_WORLD, "%g %g\n", creal(signals[i]), cimag(signals[i])));
  }

  for (int i = 0; i < 3; i++) PetscCall(GfShapeDestroy(tissue + i));
  PetscCall(GfSimulationDestroy(&simulation) || GfSourcesDestroy(&sources) || GfReceiversDestroy(&receivers));
  PetscCall(GfModelDestroy(&model) || GfGridDestroy(&grid));
  return PetscFinalize() || !result.converged;
}
