#include <stdlib.h>
#include <stdio.h>
#define T(name, d) (__extension__({static double t_; static int k_; if(!k_){const char*e_=getenv("T_" #name); t_=e_?atof(e_):(d);k_=1;} t_;}))
