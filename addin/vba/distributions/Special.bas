' Special functions. Excel's own give only the lower tail, and so lose a small upper one.
Option Explicit
Option Private Module

Private Const MOST_STEPS As Long = 200000
Private Const SETTLED As Double = 1E-15

' Exp, kept within range, since VBA raises an error where it overflows.
Public Function BoundedExp(ByVal x As Double) As Double
    If x > -700 Then BoundedExp = Exp(Clamped(x, -700, 690))
End Function

Public Function LogOnePlus(ByVal x As Double) As Double
    If x < 0.00001 Then LogOnePlus = x * (1 - x / 2 + x * x / 3) Else LogOnePlus = Log(1 + x)
End Function

' The logarithm of the gamma function, by Stirling's series, after stepping up to where that is exact.
Public Function LogGamma(ByVal x As Double) As Double
    Dim product As Double, r As Double
    product = 1
    Do While x < 15
        product = product * x
        x = x + 1
    Loop
    r = 1 / (x * x)
    LogGamma = (x - 0.5) * Log(x) - x + Log(8 * Atn(1)) / 2 - Log(product) + (1 / 12 - r * (1 / 360 - r * (1 / 1260 - r * (1 / 1680 - r / 1188)))) / x
End Function

' A tail of the gamma law: by its series below the mean, and Legendre's continued fraction above.
' `logFactor` multiplies the upper tail before it can underflow.
Public Function GammaTail(ByVal a As Double, ByVal x As Double, ByVal upper As Boolean, Optional ByVal logFactor As Double = 0) As Double
    Dim front As Double, total As Double, term As Double, c As Double, d As Double, n As Double
    If x <= 0 Then
        GammaTail = IIf(upper, 1, 0)
        Exit Function
    End If
    front = a * Log(x) - x - LogGamma(a)
    If x < a + 1 Then
        term = 1 / a
        Do While term > total * SETTLED / 10 And n < MOST_STEPS
            total = total + term
            n = n + 1
            term = term * x / (a + n)
        Loop
        total = total * BoundedExp(front)
        If upper Then GammaTail = (1 - total) * Exp(logFactor) Else GammaTail = total
    Else
        total = x + 1 - a
        c = total
        For n = 1 To MOST_STEPS
            If Converged(n * (a - n), x + 1 - a + 2 * n, c, d, total) Then Exit For
        Next
        total = BoundedExp(front + logFactor) / total
        If upper Then GammaTail = total Else GammaTail = 1 - total
    End If
End Function

' A tail of the beta law at x. `rest` is 1 - x, which the caller may know more exactly.
Public Function BetaTail(ByVal a As Double, ByVal b As Double, ByVal x As Double, ByVal rest As Double, ByVal upper As Boolean) As Double
    Dim total As Double, c As Double, d As Double, m As Double
    If x <= 0 Or rest <= 0 Then
        BetaTail = IIf((x <= 0) = upper, 1, 0)
    ElseIf x * (b + 1) > rest * (a + 1) Then
        BetaTail = BetaTail(b, a, rest, x, Not upper)
    Else
        total = 1
        c = 1
        For m = 0 To MOST_STEPS
            If Converged(-(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1)), 1, c, d, total) Then Exit For
            If Converged((m + 1) * (b - m - 1) * x / ((a + 2 * m + 1) * (a + 2 * m + 2)), 1, c, d, total) Then Exit For
        Next
        total = BoundedExp(a * Log(x) + b * Log(rest) + LogGamma(a + b) - LogGamma(a) - LogGamma(b)) / (a * total)
        If upper Then BetaTail = 1 - total Else BetaTail = total
    End If
End Function

' One step of Lentz's method for a continued fraction, which updates c, d and total.
Private Function Converged(ByVal above As Double, ByVal below As Double, c As Double, d As Double, total As Double) As Boolean
    d = below + above * d
    c = below + above / c
    If d = 0 Then d = 1 / FAR
    If c = 0 Then c = 1 / FAR
    d = 1 / d
    total = total * (c * d)
    Converged = Abs(c * d - 1) < SETTLED
End Function
