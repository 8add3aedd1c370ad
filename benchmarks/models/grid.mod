param SIZE;
set NODES := 1..100;
set HOURS := 1..SIZE;
var make{NODES, HOURS} >= 0;
var keep{NODES, HOURS} >= 0;
var send{NODES, HOURS} >= 0, <= 8;
minimize cost: sum{n in NODES, t in HOURS} (1 + (3*n + 5*t) mod 11)*make[n,t];
s.t. Balance{n in NODES, t in HOURS}: make[n,t] + send[n mod 100 + 1, t] - send[n,t]
  + (if t > 1 then 0.9*keep[n,t-1]) - keep[n,t] = 10 + (7*n + 13*t) mod 20;
s.t. RampUp{n in NODES, t in HOURS}: make[n,t] - (if t > 1 then make[n,t-1]) <= 30;
s.t. RampDown{n in NODES, t in HOURS}: (if t > 1 then make[n,t-1]) - make[n,t] <= 15;
s.t. Capacity{n in NODES, t in HOURS}: make[n,t] + 0.5*keep[n,t] <= 60;
end;
