function mpc = case3
%CASE3  A made-up case in MATPOWER's format, with only what `basepoint import` reads.
mpc.version = '2';
mpc.baseMVA = 100;

%	bus	type	Pd	Qd
mpc.bus = [
	1	3	110	40;
	2	2	190	55;
];

%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin
mpc.gen = [
	1	0	0	90	-90	1	100	1	250	20;
	2	0	0	60	-60	1	100	1	150	10;
	2	0	0	30	-30	1	100	0	0	15;	% out of service
];

%	model	start	stop	n	coefficients from the highest, or points
mpc.gencost = [
	2	0	0	4	0	0.04	12	150	0	0;
	1	0	0	3	10	200	80	1600	150	3700;
	2	0	0	2	35	0	0	0	0	0;
];
