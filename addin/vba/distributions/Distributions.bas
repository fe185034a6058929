' A distribution's base value: its arguments and options, the checks on them, and truncation.
Option Explicit
Option Private Module

' An option reaches its distribution as text that starts with this.
Private Const OPTION_MARK As String = "#rerisk option"

Private mLowest As Double, mHighest As Double, mShift As Double, mBase As Variant, mOptions As String
Private mLowLevel As Variant, mHighLevel As Variant

Public Function OptionValue(ByVal optionName As String, given As Variant) As Variant
    Dim packed As String, item As Variant, i As Long
    packed = OPTION_MARK & vbTab & optionName
    For i = 0 To UBound(given)
        item = FirstOf(given(i))
        If IsError(item) And optionName <> "RE_NAME" Then
            OptionValue = item
            Exit Function
        End If
        packed = packed & vbTab & Packing(item)
    Next
    OptionValue = packed
End Function

' One argument of an option, as two fields of text. Str$ keeps only 15 digits, so the second has the remainder.
Private Function Packing(item As Variant) As String
    If IsError(item) Or IsUnfilled(item) Then
        Packing = "x" & vbTab
    ElseIf VarType(item) = vbString Then
        Packing = "t" & Replace(item, vbTab, " ") & vbTab
    Else
        Packing = "n" & Str$(NumberOf(item)) & vbTab & Str$(NumberOf(item) - Val(Str$(NumberOf(item))))
    End If
End Function

Private Function Unpacked(parts As Variant, ByVal place As Long, otherwise As Variant) As Variant
    Dim item As Variant
    item = Decoded(parts(2 * place))
    If VarType(item) = vbDouble Then item = item + Val(parts(2 * place + 1))
    If IsEmpty(item) Then Unpacked = otherwise Else Unpacked = item
End Function

' What a distribution shows outside a simulation.
' Each of `parameters` is Array(kind, lowest, highest, default), written from the family's declaration.
' A range given for a single parameter gives a result for each of its cells.
Public Function BaseValue(ByVal family As String, parameters As Variant, given As Variant) As Variant
    Dim grids As Variant, results As Variant, height As Long, across As Long, i As Long, r As Long, c As Long
    On Error GoTo failed
    ReDim grids(0 To UBound(given))
    height = 1
    across = 1
    For i = 0 To UBound(given)
        grids(i) = GridOf(given(i))
        If SizeOf(grids(i)) > 1 And Not IsList(parameters, i) Then
            Require height * across = 1 Or (height = UBound(grids(i), 1) And across = UBound(grids(i), 2))
            height = UBound(grids(i), 1)
            across = UBound(grids(i), 2)
        End If
    Next
    ReDim results(1 To height, 1 To across)
    For r = 1 To height
        For c = 1 To across
            results(r, c) = ElementValue(family, parameters, grids, (r - 1) * across + c)
        Next
    Next
    If height * across = 1 Then BaseValue = results(1, 1) Else BaseValue = results
    Exit Function
failed:
    BaseValue = CVErr(xlErrValue)
End Function

Private Function IsList(parameters As Variant, ByVal i As Long) As Boolean
    If i <= UBound(parameters) Then IsList = parameters(i)(0) = "list"
End Function

Private Function ElementValue(ByVal family As String, parameters As Variant, grids As Variant, ByVal place As Long) As Variant
    Dim p As Variant, item As Variant, i As Long
    On Error GoTo failed
    ReDim p(0 To UBound(parameters))
    mLowest = -FAR
    mHighest = FAR
    mShift = 0
    mBase = Empty
    mLowLevel = Empty
    mHighLevel = Empty
    mOptions = ""
    For i = 0 To UBound(grids)
        If IsList(parameters, i) Then
            item = FirstError(grids(i))
        Else
            item = ItemOf(grids(i), IIf(SizeOf(grids(i)) = 1, 1, place))
        End If
        If IsError(item) Then
            ElementValue = item
            Exit Function
        ElseIf Left$(CStr(item), Len(OPTION_MARK)) = OPTION_MARK Then
            Require i >= RequiredCount(parameters)
            ReadOption Split(item, vbTab)
        ElseIf i <= UBound(p) And Len(mOptions) = 0 Then
            p(i) = item
        Else
            Require IsEmpty(item)
        End If
    Next
    For i = 0 To UBound(p)
        If IsList(parameters, i) Then
            p(i) = ListOf(parameters, grids, i)
        ElseIf IsUnfilled(p(i)) And i >= RequiredCount(parameters) Then
            If VarType(parameters(i)(3)) = vbString Then p(i) = Empty Else p(i) = CDbl(parameters(i)(3))
        Else
            p(i) = Checked(p(i), parameters(i))
        End If
    Next
    item = ShownValue(PlacedFamily(family, p))
    If IsEmpty(mBase) Then ElementValue = item Else ElementValue = mBase
    Exit Function
failed:
    ElementValue = CVErr(xlErrValue)
End Function

Private Function RequiredCount(parameters As Variant) As Long
    Dim i As Long
    For i = 0 To UBound(parameters)
        If CStr(parameters(i)(3)) = "required" Then RequiredCount = i + 1
    Next
End Function

Public Function FirstError(grid As Variant) As Variant
    Dim i As Long
    FirstError = Empty
    For i = SizeOf(grid) To 1 Step -1
        If IsError(ItemOf(grid, i)) Then FirstError = ItemOf(grid, i)
    Next
End Function

Private Sub ReadOption(parts As Variant)
    Require InStr(mOptions, parts(1) & " ") = 0
    mOptions = mOptions & parts(1) & " "
    Select Case parts(1)
        Case "RE_TRUNCATE"
            mLowest = CDbl(Unpacked(parts, 1, -FAR))
            mHighest = CDbl(Unpacked(parts, 2, FAR))
        Case "RE_TRUNCATE_P"
            mLowLevel = Unpacked(parts, 1, Empty)
            mHighLevel = Unpacked(parts, 2, Empty)
        Case "RE_SHIFT"
            mShift = CDbl(Unpacked(parts, 1, 0))
        Case "RE_BASE"
            mBase = Unpacked(parts, 1, Empty)
    End Select
End Sub

Public Function Checked(item As Variant, parameter As Variant) As Double
    Dim x As Double
    x = NumberOf(item)
    If parameter(0) = "whole" Then
        Require Abs(x - Int(x + 0.5)) < 0.000000001
        x = Int(x + 0.5)
    End If
    Require x >= parameter(1) And x <= parameter(2)
    Checked = x
End Function

' A list parameter's numbers, counted from 1. A place where every list has a gap or a heading is left out.
Private Function ListOf(parameters As Variant, grids As Variant, ByVal which As Long) As Variant
    Dim numbers As Variant, item As Variant, kept As Long, place As Long, i As Long, isGap As Boolean
    ReDim numbers(1 To SizeOf(grids(which)))
    For place = 1 To UBound(numbers)
        isGap = True
        For i = 0 To UBound(parameters)
            If IsList(parameters, i) Then
                Require SizeOf(grids(i)) = UBound(numbers)
                item = ItemOf(grids(i), place)
                If Not IsEmpty(item) And VarType(item) <> vbString Then isGap = False
            End If
        Next
        If Not isGap Then
            kept = kept + 1
            numbers(kept) = Checked(ItemOf(grids(which), place), parameters(which))
        End If
    Next
    Require kept > 0
    ReDim Preserve numbers(1 To kept)
    ListOf = numbers
End Function

' The mean, or the median if the distribution is truncated or has no mean.
' `placed` is Array(location, spread, mean), and the family's law is the one in use.
Private Function ShownValue(placed As Variant) As Double
    Dim start As Double, spread As Double, isTruncated As Boolean
    start = placed(0) + mShift
    spread = placed(1)
    isTruncated = mLowest > -FAR Or mHighest < FAR Or Not IsEmpty(mLowLevel) Or Not IsEmpty(mHighLevel)
    Require mLowLevel >= 0 And mLowLevel <= 1 And mHighLevel >= 0 And mHighLevel <= 1
    If spread > 0 And mLowLevel > 0 Then mLowest = Clamped(start + spread * LawQuantile(mLowLevel, False), mLowest, FAR)
    If spread > 0 And mHighLevel < 1 And Not IsEmpty(mHighLevel) Then
        mHighest = Clamped(start + spread * LawQuantile(mHighLevel, False), -FAR, mHighest)
    End If
    Require mLowest <= mHighest
    If spread = 0 Then
        Require start >= mLowest - Slack(mLowest) And start <= mHighest + Slack(mHighest)
        ShownValue = start
    ElseIf isTruncated Or IsEmpty(placed(2)) Then
        ShownValue = start + spread * MedianBetween((mLowest - Slack(mLowest) - start) / spread, (mHighest + Slack(mHighest) - start) / spread)
    Else
        ShownValue = placed(2) + mShift
    End If
    ShownValue = Clamped(ShownValue, mLowest, mHighest)
End Function

' How far a limit is moved outwards, so that rounding cannot cut off a value that lies on a limit.
Private Function Slack(ByVal limit As Double) As Double
    Slack = 4E-16 * (Abs(limit) + Abs(mShift)) + 1E-100
End Function
