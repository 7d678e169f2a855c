/* Most builds of HDF5 must not be entered by two threads at once, even for different files. Every call that fccs makes
 * to HDF5 lies between these two, including macros such as H5T_NATIVE_DOUBLE and H5E_BEGIN_TRY. They do not nest. */
#ifndef FCCS_BASE_HDF5_LOCK_H
#define FCCS_BASE_HDF5_LOCK_H

void fccs_hdf5_lock(void);
void fccs_hdf5_unlock(void);

#endif
