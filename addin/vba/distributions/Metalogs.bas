' The metalog: a curve through given points in t, the logit of the probability.
Option Explicit
Option Private Module

Private Const MOST_TERMS As Long = 16

Private mKnots As Variant, mHeights As Variant, mTerms As Variant
Private mHasMinimum As Boolean, mHasMaximum As Boolean, mSmooth As Boolean

Public Function PlacedMetalog(points As Variant, levels As Variant, minimum As Variant, maximum As Variant) As Variant
    Dim start As Double, spread As Double, n As Long, i As Long
    n = UBound(points)
    SortTogether levels, points
    mHasMinimum = Not IsEmpty(minimum)
    mHasMaximum = Not IsEmpty(maximum)
    start = IIf(mHasMinimum, minimum, points(1))
    spread = IIf(mHasMaximum, maximum, points(n)) - start
    Require n >= 3 And (start < points(1) Or Not mHasMinimum) And (maximum > points(n) Or Not mHasMaximum)
    For i = 2 To n
        Require levels(i) > levels(i - 1) And Sgn(points(i) - points(i - 1)) = Abs(Sgn(points(n) - points(1)))
    Next
    If points(1) = points(n) Then
        PlacedMetalog = Array(points(1), 0, points(1))
        Exit Function
    End If
    ReDim mKnots(1 To n)
    ReDim mHeights(1 To n)
    For i = 1 To n
        mKnots(i) = Log(levels(i) / (1 - levels(i)))
        mHeights(i) = Unbounded((points(i) - start) / spread)
    Next
    mSmooth = False
    If n <= MOST_TERMS Then mSmooth = SeriesFits(n)
    UseLaw "metalog"
    PlacedMetalog = Scaled(start, spread, MetalogMean())
End Function

Public Function MetalogLogit(ByVal x As Double) As Double
    Dim t As Double, stride As Double, goal As Double
    goal = Unbounded(x)
    stride = 372.5
    Do While stride > 2E-16
        If Curve(t) < goal Then t = t + stride Else t = t - stride
        stride = stride / 2
    Loop
    MetalogLogit = t
End Function

Private Function Unbounded(ByVal x As Double) As Double
    If Not (mHasMinimum Or mHasMaximum) Then
        Unbounded = x
    ElseIf mHasMinimum And x <= 0 Then
        Unbounded = -FAR
    ElseIf mHasMaximum And x >= 1 Then
        Unbounded = FAR
    Else
        Unbounded = Log(IIf(mHasMinimum, x, 1)) - Log(IIf(mHasMaximum, 1 - x, 1))
    End If
End Function

Private Function Bounded(ByVal y As Double) As Double
    Bounded = y
    If mHasMinimum Then Bounded = BoundedExp(y)
    If mHasMaximum Then Bounded = 1 - BoundedExp(-y)
    If mHasMinimum And mHasMaximum Then Bounded = 1 / (1 + BoundedExp(-y))
End Function

' One term of the series, which runs 1, t, ct, c, cc, cct, ccct, ccc, ... with c = p - 1/2.
Private Function Term(ByVal t As Double, ByVal place As Long) As Double
    Term = (1 / (1 + BoundedExp(-t)) - 0.5) ^ ((place - 1) \ 2) * IIf(place Mod 4 >= 2, t, 1)
End Function

' The curve's height at t. Where the series would turn back on itself, straight lines join the same points.
Private Function Curve(ByVal t As Double) As Double
    Dim total As Double, i As Long
    If mSmooth Then
        For i = 1 To UBound(mKnots)
            total = total + mTerms(i) * Term(t, i)
        Next
    Else
        For i = 1 To UBound(mKnots) - 2
            If t < mKnots(i + 1) Then Exit For
        Next
        total = mHeights(i) + (mHeights(i + 1) - mHeights(i)) / (mKnots(i + 1) - mKnots(i)) * (t - mKnots(i))
    End If
    Curve = total
End Function

' Solves for the terms by Gauss-Jordan elimination, and says whether the series rises throughout.
Private Function SeriesFits(ByVal n As Long) As Boolean
    Dim m As Variant, held As Double, factor As Double, i As Long, j As Long, k As Long, best As Long
    ReDim m(1 To n, 1 To n + 1)
    ReDim mTerms(1 To n)
    For i = 1 To n
        For j = 1 To n
            m(i, j) = Term(mKnots(i), j)
        Next
        m(i, n + 1) = mHeights(i)
    Next
    For k = 1 To n
        best = k
        For i = k To n
            If Abs(m(i, k)) > Abs(m(best, k)) Then best = i
        Next
        If Abs(m(best, k)) < 1E-14 Then Exit Function
        factor = m(best, k)
        For j = k To n + 1
            held = m(best, j) / factor
            m(best, j) = m(k, j)
            m(k, j) = held
        Next
        For i = 1 To n
            factor = IIf(i = k, 0, m(i, k))
            For j = k To n + 1
                m(i, j) = m(i, j) - factor * m(k, j)
            Next
        Next
    Next
    For i = 1 To n
        mTerms(i) = m(i, n + 1)
    Next
    mSmooth = True
    For i = -150 To 149
        If Curve(Sinh(0.03 * (i + 1))) <= Curve(Sinh(0.03 * i)) Then Exit Function
    Next
    SeriesFits = True
End Function

Private Function Sinh(ByVal x As Double) As Double
    Sinh = (Exp(x) - Exp(-x)) / 2
End Function

' The mean, by the trapezium rule, which needs few points where there are no corners.
' It is Empty if a tail has not died away by the ends.
Private Function MetalogMean() As Variant
    Dim t As Double, weight As Double, part As Double, total As Double, weights As Double, i As Long
    MetalogMean = Empty
    For i = -1000 To 1000 Step IIf(mSmooth, 8, 1)
        t = Sinh(0.007 * i)
        weight = Exp(-Abs(t)) / (1 + Exp(-Abs(t))) ^ 2 * Sqr(1 + t * t)
        part = weight * Bounded(Curve(t))
        If Abs(t) > 500 And Abs(part) >= 0.000000001 Then Exit Function
        total = total + part
        weights = weights + weight
    Next
    MetalogMean = total / weights
End Function
