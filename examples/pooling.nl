g3 1 1 0	# problem pooling
 7 6 1 0 2 	# vars, constraints, objectives, ranges, eqns
 3 0 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 3 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 19 6 	# nonzeros in Jacobian, obj. gradient
 9 15	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#mixing
o16	#-
o2	#*
v2	#sulphur
o0	#+
v1	#pooled[regular]
v0	#pooled[premium]
C1	#limits[1]
o2	#*
v2	#sulphur
v1	#pooled[regular]
C2	#limits[3]
o2	#*
v2	#sulphur
v0	#pooled[premium]
C3	#balance
n0
C4	#limits[2]
n0
C5	#limits[4]
n0
O0 1	#profit
n0
x0	# initial guess
r	#6 ranges (rhs's)
4 0	#mixing
1 0.0	#limits[1]
1 0.0	#limits[3]
4 0	#balance
1 100	#limits[2]
1 200	#limits[4]
b	#7 bounds (on variables)
0 0 200	#pooled[premium]
0 0 200	#pooled[regular]
0 1 3	#sulphur
0 0 200	#direct[premium]
0 0 200	#direct[regular]
0 0 300	#sour
0 0 300	#sweet
k6	#intermediate Jacobian column lengths
4
8
11
13
15
17
J0 5	#mixing
0 0
1 0
2 0
5 3
6 1
J1 3	#limits[1]
1 -2.5
2 0
4 -0.5
J2 3	#limits[3]
0 -1.5
2 0
3 0.5
J3 4	#balance
0 -1
1 -1
5 1
6 1
J4 2	#limits[2]
1 1
4 1
J5 2	#limits[4]
0 1
3 1
G0 6	#profit
0 15
1 9
3 5
4 -1
5 -6
6 -16
