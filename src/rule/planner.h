/* FFTW's planner is shared by the whole process. Plans are made and destroyed between these two calls. */
#ifndef FCCS_RULE_PLANNER_H
#define FCCS_RULE_PLANNER_H

void fccs_planner_lock(void);
void fccs_planner_unlock(void);

#endif
