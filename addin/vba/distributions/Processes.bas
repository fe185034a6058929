' What a path or a compound loss shows outside a simulation. stochastic/processes has the same sums.
Option Explicit
Option Private Module

Private Const MAX_LAGS As Long = 60
Private Const UNKNOWN_VARIANCE As Double = 1000000

' Each of `parameters` is Array(kind, lowest, highest, default), written from the declaration.
Public Function ProcessValue(ByVal process As String, parameters As Variant, given As Variant) As Variant
    Dim p As Variant, grid As Variant, isOptional As Boolean, i As Long
    On Error GoTo failed
    ReDim p(0 To UBound(parameters))
    For i = 0 To UBound(p)
        grid = GridOrEmpty(given(i))
        ProcessValue = FirstError(grid)
        If IsError(FirstError(grid)) Then Exit Function
        isOptional = CStr(parameters(i)(3)) <> "required"
        Require SizeOf(grid) = 1 Or parameters(i)(0) = "list"
        If parameters(i)(0) = "list" Then
            p(i) = SeriesOf(grid, isOptional)
        ElseIf isOptional And IsUnfilled(grid(1, 1)) Then
            p(i) = Empty
        ElseIf process = "compound" And i = 0 Then
            ' A count may show a mean that is not whole.
            p(i) = Checked(grid(1, 1), Array("number", parameters(i)(1), parameters(i)(2)))
        Else
            p(i) = Checked(grid(1, 1), parameters(i))
        End If
    Next
    Select Case process
        Case "gbm": ProcessValue = GrowingMean(p(0), p(1), p(3))
        Case "meanrevert": ProcessValue = RevertingMean(p)
        Case "arma": ProcessValue = ArmaMean(p(0), p(2), p(3), p(4), p(5))
        Case "smooth": ProcessValue = SmoothedMean(p)
        Case "compound": ProcessValue = p(0) * Payment(p(1), p(2), p(3))
    End Select
    Exit Function
failed:
    ProcessValue = CVErr(xlErrValue)
End Function

Private Function GridOrEmpty(Optional given As Variant) As Variant
    If IsMissing(given) Then GridOrEmpty = GridOf(Empty) Else GridOrEmpty = GridOf(given)
End Function

' A row or column as numbers, counted from 1. Among weights an empty cell is 0. A history loses the gaps and
' labels at its ends.
Private Function SeriesOf(grid As Variant, ByVal isHistory As Boolean) As Variant
    Dim numbers As Variant, first As Long, last As Long, i As Long
    Require UBound(grid, 1) = 1 Or UBound(grid, 2) = 1
    For i = 1 To SizeOf(grid)
        If Not IsLeftOut(ItemOf(grid, i), isHistory) Then
            If first = 0 Then first = i
            last = i
        End If
    Next
    SeriesOf = Empty
    If isHistory And last = 0 Then Exit Function
    If Not isHistory Then first = 1
    If last = 0 Then last = 1
    ReDim numbers(1 To last - first + 1)
    For i = first To last
        numbers(i - first + 1) = 0#
        If IsLeftOut(ItemOf(grid, i), isHistory) Then
            Require Not isHistory
        Else
            numbers(i - first + 1) = NumberOf(ItemOf(grid, i))
        End If
    Next
    SeriesOf = numbers
End Function

Private Function IsLeftOut(item As Variant, ByVal isHistory As Boolean) As Boolean
    IsLeftOut = IsUnfilled(item) Or (isHistory And VarType(item) = vbString)
End Function

Private Function Payment(ByVal loss As Double, deductible As Variant, cap As Variant) As Double
    If Not IsEmpty(deductible) Then loss = Clamped(loss - deductible, 0, FAR)
    If Not IsEmpty(cap) Then loss = Clamped(loss, -FAR, cap)
    Payment = loss
End Function

Private Function GrowingMean(ByVal start As Double, ByVal drift As Double, ByVal periods As Long) As Variant
    Dim means As Variant, t As Long
    ReDim means(1 To 1, 1 To periods)
    For t = 1 To periods
        means(1, t) = start * Exp(drift * t)
    Next
    GrowingMean = means
End Function

' `p` is start, level, speed, volatility, periods, of_logs, jump_rate, jump_size and jump_sd. Empty counts as 0.
Private Function RevertingMean(p As Variant) As Variant
    Dim means As Variant, variance As Double, remaining As Double, added As Double, t As Long
    ReDim means(1 To 1, 1 To CLng(p(4)))
    variance = p(3) ^ 2 * (1 - p(2))
    If p(2) > 0.000001 Then variance = p(3) ^ 2 * (1 - Exp(-2 * p(2))) / (2 * p(2))
    remaining = 1
    For t = 1 To UBound(means, 2)
        If CDbl(p(5)) = 0 Then
            added = added + CDbl(p(6)) * CDbl(p(7)) * remaining
            remaining = remaining * Exp(-p(2))
            means(1, t) = p(1) + (p(0) - p(1)) * remaining + added
        Else
            Require p(0) > 0 And p(1) > 0
            added = added + variance * remaining ^ 2 / 2
            added = added + CDbl(p(6)) * (Exp(CDbl(p(7)) * remaining + (CDbl(p(8)) * remaining) ^ 2 / 2) - 1)
            remaining = remaining * Exp(-p(2))
            means(1, t) = p(1) * Exp(Log(p(0) / p(1)) * remaining + added)
        End If
    Next
    RevertingMean = means
End Function

' `p` is level, trend, sd, alpha, beta, periods, damping, of_logs, seasons and gamma.
Private Function SmoothedMean(p As Variant) As Variant
    Dim means As Variant, seasons As Variant, cycle As Long, t As Long
    Dim damping As Double, trends As Double, move As Double, response As Double, variance As Double
    ReDim means(1 To 1, 1 To CLng(p(5)))
    seasons = p(8)
    cycle = 1
    If Not IsEmpty(seasons) Then cycle = UBound(seasons)
    Require CDbl(p(9)) = 0 Or Not IsEmpty(seasons)
    damping = 1
    If Not IsEmpty(p(6)) Then damping = p(6)
    response = 1
    For t = 1 To UBound(means, 2)
        trends = damping * (1 + trends)
        move = p(1) * trends
        If Not IsEmpty(seasons) Then move = move + seasons(((t - 1) Mod cycle) + 1)
        variance = variance + (p(2) * response) ^ 2
        response = p(3) + p(4) * trends
        If t Mod cycle = 0 Then response = response + CDbl(p(9))
        If CDbl(p(7)) = 0 Then
            means(1, t) = p(0) + move
        Else
            Require p(0) > 0
            means(1, t) = p(0) * Exp(move + variance / 2)
        End If
    Next
    SmoothedMean = means
End Function

' The state has this period's distance from the mean, then what the past has added to each coming period.
' Its arrays have a spare last place, which stays 0.
Private Function ArmaMean(ByVal mean As Double, ar As Variant, ma As Variant, ByVal periods As Long, history As Variant) As Variant
    Dim weights() As Double, loading() As Double, state() As Double, means As Variant, n As Long, i As Long
    Require UBound(ar) <= MAX_LAGS And UBound(ma) <= MAX_LAGS
    n = Clamped(UBound(ar), UBound(ma) + 1, FAR)
    ReDim weights(1 To n + 1)
    ReDim loading(1 To n + 1)
    ReDim state(1 To n + 1)
    loading(1) = 1
    For i = 1 To n
        If i <= UBound(ar) Then weights(i) = ar(i)
        If i <= UBound(ma) Then loading(i + 1) = ma(i)
    Next
    If IsEmpty(history) Then
        Require IsStationary(ar)
    Else
        Require IsStationary(ar) Or UBound(history) >= UBound(ar)
        FollowHistory state, weights, loading, FirstVariance(ar, weights, loading), history, mean
    End If
    ReDim means(1 To 1, 1 To periods)
    For i = 1 To periods
        means(1, i) = mean + state(1)
        Advance state, weights
    Next
    ArmaMean = means
End Function

Private Sub Advance(state() As Double, weights() As Double)
    Dim current As Double, i As Long
    current = state(1)
    For i = 1 To UBound(state) - 1
        state(i) = weights(i) * current + state(i + 1)
    Next
End Sub

' Whether the process is stationary, which it is if each partial autocorrelation is between -1 and 1.
Private Function IsStationary(ar As Variant) As Boolean
    Dim a() As Double, earlier() As Double, k As Long, i As Long
    ReDim a(1 To UBound(ar))
    ReDim earlier(1 To UBound(ar))
    For i = 1 To UBound(ar)
        a(i) = ar(i)
    Next
    For k = UBound(ar) To 1 Step -1
        If Abs(a(k)) >= 0.999999999 Then Exit Function
        For i = 1 To k
            earlier(i) = a(i)
        Next
        For i = 1 To k - 1
            a(i) = (earlier(i) + earlier(k) * earlier(k - i)) / (1 - earlier(k) ^ 2)
        Next
    Next
    IsStationary = True
End Function

' The state's covariance before any history: the stationary one, found by doubling, or else a very wide one.
Private Function FirstVariance(ar As Variant, weights() As Double, loading() As Double) As Variant
    Dim variance As Variant, power As Variant, added As Variant, n As Long, turn As Long, i As Long, j As Long
    Dim settles As Boolean, largest As Double
    n = UBound(weights)
    settles = IsStationary(ar)
    ReDim variance(1 To n, 1 To n)
    ReDim power(1 To n, 1 To n)
    For i = 1 To n
        For j = 1 To n
            variance(i, j) = loading(i) * loading(j)
            power(i, j) = IIf(j = i + 1, 1#, 0#)
        Next
        power(i, 1) = weights(i)
        If i <= UBound(ar) And Not settles Then variance(i, i) = variance(i, i) + UNKNOWN_VARIANCE
    Next
    For turn = 1 To IIf(settles, 40, 0)
        added = MatrixProduct(MatrixProduct(power, variance, False), power, True)
        power = MatrixProduct(power, power, False)
        largest = 0
        For i = 1 To n
            For j = 1 To n
                variance(i, j) = variance(i, j) + added(i, j)
                largest = Clamped(Abs(power(i, j)), largest, FAR)
            Next
        Next
        If largest < 1E-30 Then Exit For
    Next
    FirstVariance = variance
End Function

Private Function MatrixProduct(a As Variant, b As Variant, ByVal turnsSecond As Boolean) As Variant
    Dim result As Variant, total As Double, i As Long, j As Long, k As Long
    ReDim result(1 To UBound(a, 1), 1 To UBound(a, 1))
    For i = 1 To UBound(a, 1)
        For j = 1 To UBound(a, 1)
            total = 0
            For k = 1 To UBound(a, 1)
                If turnsSecond Then total = total + a(i, k) * b(j, k) Else total = total + a(i, k) * b(k, j)
            Next
            result(i, j) = total
        Next
    Next
    MatrixProduct = result
End Function

' A Kalman filter. Once a value is known, only the state's later places are uncertain, and they move up one.
Private Sub FollowHistory(state() As Double, weights() As Double, loading() As Double, variance As Variant, history As Variant, ByVal mean As Double)
    Dim gain() As Double, surprise As Double, spread As Double, n As Long, t As Long, i As Long, j As Long
    n = UBound(state)
    ReDim gain(1 To n)
    For t = 1 To UBound(history)
        surprise = history(t) - mean - state(1)
        spread = variance(1, 1)
        For i = 1 To n
            gain(i) = variance(i, 1) / spread
            state(i) = state(i) + gain(i) * surprise
        Next
        Advance state, weights
        For i = 1 To n - 1
            For j = 1 To n - 1
                variance(i, j) = variance(i + 1, j + 1) - gain(i + 1) * gain(j + 1) * spread + loading(i) * loading(j)
            Next
        Next
    Next
End Sub
