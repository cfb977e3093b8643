# shellcheck shell=bash
# What this cluster needs before the program can run. Every submission and every job reads it.
# Edit it, or name a copy with --site or ATPOMDP_SITE. A command that fails here stops the job.

# The modules or Spack environment that the program was built with:
#   module load gcc openmpi hdf5
#   spack env activate atpomdp

# The Python environment that holds atpomdp-report:
#   source "$HOME/atpomdp-venv/bin/activate"

# How ranks start. The default is srun, with the site's MpiDefault, or else PMIx.
#   export SLURM_MPI_TYPE=pmi2
#   export ATPOMDP_LAUNCHER=mpirun
