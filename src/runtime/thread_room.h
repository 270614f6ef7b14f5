/* OpenMP ends the process when it cannot create a thread, so we try first. */
#ifndef IBPUOT_RUNTIME_THREAD_ROOM_H
#define IBPUOT_RUNTIME_THREAD_ROOM_H

/* How many more threads, up to `wanted`, the system lets this process have just now. */
int thread_room(int wanted);

#endif
