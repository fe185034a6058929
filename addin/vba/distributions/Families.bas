' Each family as a law, moved and stretched, with its mean. These follow rerisk.stochastic.distributions.
Option Explicit
Option Private Module

Private Const EULER As Double = 0.577215664901533

' Puts the family's law in use, and gives Array(location, spread, mean). The mean is Empty where there is none.
Public Function PlacedFamily(ByVal family As String, p As Variant) As Variant
    Dim placed As Variant
    Select Case family
        Case "normal", "logistic": UseLaw family: placed = Array(p(0), p(1), p(0))
        Case "laplace": UseLaw family: placed = Array(p(0), p(1) / Sqr(2), p(0))
        Case "student": UseLaw family, p(2): placed = Array(p(0), p(1), p(0))
        Case "cauchy": UseLaw "student", 1: placed = Array(p(0), p(1), p(0))
        Case "maxextreme": UseLaw family: placed = Scaled(p(0), p(1), EULER)
        Case "minextreme": UseLaw family: placed = Scaled(p(0), p(1), -EULER)
        Case "lognormal": placed = Lognormal(p(0), p(1), p(2))
        Case "uniform": UseLaw "beta", 1, 1: placed = Between(p(0), p(0), p(1), (p(0) + p(1)) / 2)
        Case "triangular": UseShape "trigen", Share(p(1) - p(0), p(2) - p(0)): placed = Between(p(0), p(1), p(2), (p(0) + p(1) + p(2)) / 3)
        Case "pert": UseShape "pert_p", Share(p(1) - p(0), p(2) - p(0)): placed = Between(p(0), p(1), p(2), (p(0) + 4 * p(1) + p(2)) / 6)
        Case "beta": UseLaw family, p(0), p(1): placed = Between(p(2), p(2), p(3), p(2) + (p(3) - p(2)) * p(0) / (p(0) + p(1)))
        Case "gamma", "weibull", "loglogistic": placed = Scaled(p(2), p(1), UseShape(family & "_p", p(0)))
        Case "rayleigh": placed = Scaled(p(1), p(0) * Sqr(2), UseShape("weibull_p", 2))
        Case "exponential": UseLaw "gamma", 1: placed = Scaled(0, 1 / p(0), 1)
        Case "pareto": UseLaw "betaprime", 1, p(1): placed = Scaled(p(0), p(0), HeavyMean(1, p(1)))
        Case "lomax": UseLaw "betaprime", 1, p(0): placed = Scaled(p(2), p(1), HeavyMean(1, p(0)))
        Case "pearson5": UseLaw "inversegamma", p(0): placed = Scaled(p(2), p(1), HeavyMean(1, p(0)))
        Case "pearson6": UseLaw "betaprime", p(0), p(1): placed = Scaled(p(3), p(2), HeavyMean(p(0), p(1)))
        Case "inversegaussian": UseLaw family, p(1) / p(0): placed = Scaled(0, p(0), 1)
        Case "frechet": placed = Frechet(p(0), p(1), p(2))
        Case "trigen", "pert_p": placed = ThreePoint(family, p)
        Case "normal_p", "logistic_p": UseLaw Replace(family, "_p", ""): placed = Stretched(0, p(0), p(1), p(2), p(3))
        Case "uniform_p": UseLaw "beta", 1, 1: placed = Stretched(0.5, p(0), p(1), p(2), p(3))
        Case "lognormal_p", "gamma_p", "weibull_p", "loglogistic_p": placed = BoundedBelow(family, p)
        Case "yesno": UseLaw "binomial", 1, p(0): placed = Counting(0, p(0))
        Case "binomial": UseLaw family, p(0), p(1): placed = Counting(0, p(0) * p(1))
        Case "poisson": UseLaw family, p(0): placed = Counting(0, p(0))
        Case "geometric": UseLaw "negbinomial", 1, p(0): placed = Counting(1, (1 - p(0)) / p(0))
        Case "negbinomial": UseLaw family, p(0), p(1): placed = Counting(p(0), p(0) * (1 - p(1)) / p(1))
        Case "discreteuniform": Require p(0) <= p(1): UseLaw family, p(1) - p(0) + 1: placed = Counting(p(0), (p(1) - p(0)) / 2)
        Case "hypergeometric": UseHypergeometric p(0), p(1), p(2): placed = Counting(0, p(0) * p(1) / Clamped(p(2), 1, FAR))
        Case "discrete": placed = Array(0, 1, UseWeighted(p(0), p(1)))
        Case "resample": placed = Array(0, 1, UseWeighted(p(0), Empty))
        Case "cumulative", "general": placed = ThroughPoints(family, p(0), p(1), p(2), p(3))
        Case "histogram": placed = Bars(p(0), p(1), p(2))
        Case "metalog": placed = PlacedMetalog(p(0), p(1), p(2), p(3))
        Case Else: Require False
    End Select
    PlacedFamily = placed
End Function

Public Function Scaled(ByVal location As Double, ByVal spread As Double, centre As Variant) As Variant
    If IsEmpty(centre) Then
        Scaled = Array(location, spread, Empty)
    Else
        Scaled = Array(location, spread, location + spread * centre)
    End If
End Function

Private Function Between(ByVal low As Double, ByVal inside As Double, ByVal high As Double, ByVal mean As Double) As Variant
    Require low <= inside And inside <= high
    Between = Array(low, high - low, Clamped(mean, low, high))
End Function

Private Function Counting(ByVal location As Double, ByVal mean As Double) As Variant
    Counting = Array(location, 1, location + Int(mean * (1 + 1E-15) + 0.5))
End Function

Private Function Share(ByVal part As Double, ByVal whole As Double) As Double
    If whole = 0 Then Share = 0.5 Else Share = part / whole
End Function

Private Function HeavyMean(ByVal above As Double, ByVal shape As Double) As Variant
    If shape > 1 Then HeavyMean = above / (shape - 1) Else HeavyMean = Empty
End Function

Private Function Lognormal(ByVal mean As Double, ByVal sd As Double, ByVal location As Double) As Variant
    Dim variation As Double
    Require mean > location Or (mean = location And sd = 0)
    If sd = 0 Then
        Lognormal = Array(mean, 0, mean)
    Else
        variation = (sd / (mean - location)) ^ 2
        UseShape "lognormal_p", 1 / Sqr(LogOnePlus(variation))
        Lognormal = Array(location, (mean - location) / Sqr(1 + variation), mean)
    End If
End Function

Private Function Frechet(ByVal shape As Double, ByVal spread As Double, ByVal location As Double) As Variant
    Dim centre As Variant
    UseLaw "maxextreme", 0, 0, shape
    If shape > 1 Then centre = Exp(LogGamma(1 - 1 / shape))
    Frechet = Scaled(location, spread, centre)
End Function

' Puts in use a law that has one shape, or a peak between 0 and 1, and gives its mean.
Private Function UseShape(ByVal family As String, ByVal shape As Double) As Variant
    UseShape = Empty
    Select Case family
        Case "trigen"
            UsePieces
            AddPiece 0, shape, shape, 1
            AddPiece shape, 1, 1 - shape, -1
            UseShape = (1 + shape) / 3
        Case "pert_p"
            UseLaw "beta", 1 + 4 * shape, 5 - 4 * shape
            UseShape = (1 + 4 * shape) / 6
        Case "gamma_p"
            UseLaw "gamma", shape
            UseShape = shape
        Case "lognormal_p"
            UseLaw "normal", 0, 0, shape
            If shape > 0.027 Then UseShape = Exp(0.5 / shape ^ 2)
        Case "weibull_p"
            UseLaw "minextreme", 0, 0, shape
            If shape > 0.006 Then UseShape = Exp(LogGamma(1 + 1 / shape))
        Case "loglogistic_p"
            UseLaw "logistic", 0, 0, shape
            If shape > 1 Then UseShape = 4 * Atn(1) / shape / Sin(4 * Atn(1) / shape)
    End Select
End Function

Private Function Stretched(centre As Variant, ByVal low As Double, ByVal high As Double, ByVal first As Double, ByVal second As Double) As Variant
    Dim spread As Double
    Require low <= high And first < second
    spread = (high - low) / (Percentile(second) - Percentile(first))
    Stretched = Scaled(low - spread * Percentile(first), spread, centre)
End Function

' A quantile of the law in use. Only laws that lie between 0 and 1 are asked for level 0 or 1.
Private Function Percentile(ByVal level As Double) As Double
    If level = 0 Or level = 1 Then Percentile = level Else Percentile = LawQuantile(level, False)
End Function

Private Function ThreePoint(ByVal family As String, p As Variant) As Variant
    Dim peak As Double
    Require p(0) <= p(1) And p(1) <= p(2) And p(3) < p(4)
    peak = Solved(family, Share(p(1) - p(0), p(2) - p(0)), p(3), p(4), 0.4, 0, 1)
    ThreePoint = Stretched(UseShape(family, peak), p(0), p(2), p(3), p(4))
End Function

Private Function BoundedBelow(ByVal family As String, p As Variant) As Variant
    Dim logRatio As Double, centre As Variant
    Require p(0) <= p(1) And p(2) < p(3) And (p(0) > p(4) Or (p(1) = p(4) And p(0) = p(1)))
    If p(0) = p(1) Then
        BoundedBelow = Array(p(0), 0, p(0))
    Else
        logRatio = LogOnePlus((p(1) - p(0)) / (p(0) - p(4)))
        centre = UseShape(family, Exp(Solved(family, Log(logRatio), p(2), p(3), -Log(logRatio), -8, 40)))
        BoundedBelow = Scaled(p(4), (p(1) - p(4)) / Percentile(p(3)), centre)
    End If
End Function

' What must match the percentiles: the peak's share of the gap between them, or their ratio. Both are nearly
' straight lines in t, which is the peak or the logarithm of the shape.
Private Function Trait(ByVal family As String, ByVal t As Double, ByVal first As Double, ByVal second As Double) As Double
    Dim start As Double, isPeak As Boolean
    isPeak = family = "trigen" Or family = "pert_p"
    UseShape family, IIf(isPeak, t, Exp(t))
    start = Percentile(first)
    If isPeak Then Trait = (t - start) / (Percentile(second) - start) Else Trait = Log(Log(Percentile(second) / start))
End Function

' The t at which Trait equals the goal, by the secant method.
Private Function Solved(ByVal family As String, ByVal goal As Double, ByVal first As Double, ByVal second As Double, ByVal t As Double, ByVal low As Double, ByVal high As Double) As Double
    Dim earlier As Double, earlierMiss As Double, miss As Double, change As Double, i As Long
    earlier = t + 0.2
    earlierMiss = Trait(family, earlier, first, second) - goal
    For i = 1 To 40
        miss = Trait(family, t, first, second) - goal
        If Abs(miss) < 1E-12 Or miss = earlierMiss Then Exit For
        change = Clamped(miss * (t - earlier) / (miss - earlierMiss), -2, 2)
        earlier = t
        earlierMiss = miss
        t = Clamped(t - change, low, high)
        If Abs(change) < 0.0000001 Then Exit For
    Next
    Solved = t
End Function
