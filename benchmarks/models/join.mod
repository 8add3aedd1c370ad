/* Arrays of sets, since MathProg scans a whole relation for each slice of it. */
set I;
set JK{I} dimen 2;
set JKL dimen 3;
set KLM dimen 3;
set PAIRS := setof{i in I, (j,k) in JK[i]} (j,k);
set LM{(j,k) in PAIRS} := setof{(j,k,l) in JKL, (k,l,m) in KLM} (l,m);
var x{i in I, (j,k) in JK[i], (l,m) in LM[j,k]} >= 0;
maximize total: sum{i in I, (j,k) in JK[i], (l,m) in LM[j,k]} x[i,j,k,l,m];
s.t. one{i in I}: sum{(j,k) in JK[i], (l,m) in LM[j,k]} x[i,j,k,l,m] <= 1;
end;
