/* The memory limit that a scheduler or a container sets through Linux's control groups. Past it the process is killed,
 * and no allocation fails first. */
#ifndef FCCS_BASE_CGROUP_H
#define FCCS_BASE_CGROUP_H

/* The lowest limit, in bytes, on the groups that the file `membership` lists (as /proc/self/cgroup does) and on those
 * above them, with the hierarchy mounted at `mount`. INFINITY if there is none. */
double fccs_cgroup_memory(const char *membership, const char *mount);

#endif
