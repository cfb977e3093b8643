# shellcheck shell=bash
# MPI ranks on this machine alone.

# The cores that this process may use. Plain nproc would answer with OMP_NUM_THREADS.
count_cores() { env -u OMP_NUM_THREADS -u OMP_THREAD_LIMIT nproc; }

# launch_locally RANKS COMMAND...
# Works as root and with more ranks than cores, stays on loopback, and leaves ranks unbound, since
# mpirun would put all the threads of a rank on one core. Other MPIs ignore these variables.
# OpenMP's own binding would put all unbound ranks on the first core.
launch_locally() {
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 \
    OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none \
    OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_btl_vader_single_copy_mechanism=none \
    OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_if_base_do_not_resolve=1 OMPI_MCA_plm=isolated \
    env -u OMP_PROC_BIND -u OMP_PLACES mpirun -np "$@" </dev/null
}
