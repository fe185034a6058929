' A law is a standard distribution, before it is moved and stretched. UseLaw chooses the one in use, and the
' other functions give its two tails and the quantiles that are found from them.
Option Explicit
Option Private Module

' Stands for infinity, which VBA does not have. Its square does not overflow.
Public Const FAR As Double = 1E+150

Private mLaw As String, mA As Double, mB As Double, mLogShape As Double

' With `logShape`, it is the law of Exp(X / logShape).
Public Sub UseLaw(ByVal law As String, Optional ByVal a As Double = 0, Optional ByVal b As Double = 0, Optional ByVal logShape As Double = 0)
    mLaw = law
    mA = a
    mB = b
    mLogShape = logShape
End Sub

' The probability of more than x if `upper`, else of x or less. Each keeps its digits when it is small.
Private Function Tail(ByVal x As Double, ByVal upper As Boolean) As Double
    Dim k As Double
    x = Clamped(x, -FAR, FAR)
    If mLogShape > 0 Then
        If x > 0 Then x = Log(x) * mLogShape Else x = -FAR
    End If
    k = Int(x)
    Select Case mLaw
        Case "normal": Tail = Symmetric(GammaTail(0.5, x * x / 2, True) / 2, x, upper)
        Case "logistic": Tail = Symmetric(BoundedExp(-Abs(x)) / (1 + BoundedExp(-Abs(x))), x, upper)
        Case "laplace": Tail = Symmetric(BoundedExp(-Abs(x)) / 2, x, upper)
        Case "student": Tail = Symmetric(BetaTail(mA / 2, 0.5, mA / (mA + x * x), x * x / (mA + x * x), False) / 2, x, upper)
        Case "maxextreme": Tail = GammaTail(1, BoundedExp(-x), Not upper)
        Case "minextreme": Tail = GammaTail(1, BoundedExp(x), upper)
        Case "gamma": Tail = GammaTail(mA, x, upper)
        Case "inversegamma": Tail = GammaTail(mA, 1 / Clamped(x, 1 / FAR, FAR), Not upper)
        Case "beta": Tail = BetaTail(mA, mB, x, 1 - x, upper)
        Case "betaprime": Tail = BetaTail(mA, mB, x / (1 + Abs(x)), 1 / (1 + Abs(x)), upper)
        Case "inversegaussian": Tail = InverseGaussianTail(Sqr(Clamped(x, 1 / FAR, FAR)), upper)
        Case "pieces": Tail = PiecesTail(x, upper)
        Case "metalog": Tail = 1 / (1 + BoundedExp(IIf(upper, 1, -1) * MetalogLogit(x)))
        Case Else: Tail = CountingTail(k, upper)
    End Select
End Function

Private Function Symmetric(ByVal outer As Double, ByVal x As Double, ByVal upper As Boolean) As Double
    If (x > 0) = upper Then Symmetric = outer Else Symmetric = 1 - outer
End Function

Private Function InverseGaussianTail(ByVal root As Double, ByVal upper As Boolean) As Double
    Dim first As Double, second As Double
    first = Symmetric(GammaTail(0.5, mA * (root - 1 / root) ^ 2 / 2, True) / 2, root - 1, upper)
    second = GammaTail(0.5, mA * (root + 1 / root) ^ 2 / 2, True, 2 * mA) / 2
    If upper Then InverseGaussianTail = first - second Else InverseGaussianTail = first + second
End Function

Private Function CountingTail(ByVal k As Double, ByVal upper As Boolean) As Double
    If k < 0 Then
        CountingTail = IIf(upper, 1, 0)
    ElseIf k >= FAR Or (mLaw = "binomial" And k >= mA) Or mA = 0 Then
        CountingTail = IIf(upper, 0, 1)
    ElseIf mLaw = "binomial" Then
        CountingTail = BetaTail(k + 1, mA - k, mB, 1 - mB, Not upper)
    ElseIf mLaw = "poisson" Then
        CountingTail = GammaTail(k + 1, mA, Not upper)
    ElseIf mLaw = "negbinomial" Then
        CountingTail = BetaTail(mA, k + 1, mB, 1 - mB, upper)
    Else
        CountingTail = Clamped(IIf(upper, mA - k - 1, k + 1) / mA, 0, 1)
    End If
End Function

Private Function Reaches(ByVal x As Double, ByVal level As Double, ByVal upper As Boolean) As Boolean
    ' Probabilities this close count as equal, so that a tie goes the same way as in the engine.
    Const TIE As Double = 0.0000000000001
    If upper Then Reaches = Tail(x, True) <= level * (1 + TIE) Else Reaches = Tail(x, False) >= level * (1 - TIE)
End Function

' The smallest x whose tail reaches the level. Halving ends on a discrete law's value exactly.
Public Function LawQuantile(ByVal level As Double, ByVal upper As Boolean) As Double
    Dim low As Double, high As Double, middle As Double, i As Long
    low = -1
    high = 1
    Do While Reaches(low, level, upper) And low > -FAR
        high = low
        low = low * 4
    Loop
    Do While Not Reaches(high, level, upper) And high < FAR
        low = high
        high = high * 4
    Loop
    For i = 1 To 200
        middle = (low + high) / 2
        If middle <= low Or middle >= high Then Exit For
        If Reaches(middle, level, upper) Then high = middle Else low = middle
    Next
    LawQuantile = high
End Function

' The median of what lies above `low` and up to `high`, measured from the nearer end of the law.
Public Function MedianBetween(ByVal low As Double, ByVal high As Double) As Double
    Dim upper As Boolean, first As Double, second As Double
    upper = Tail(low, False) > 0.5
    first = Tail(low, upper)
    second = Tail(high, upper)
    Require Abs(second - first) > 1E-290
    MedianBetween = LawQuantile((first + second) / 2, upper)
End Function
