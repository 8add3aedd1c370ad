set IJ dimen 2;
param a{IJ};
end;
