' Arguments as plain values, and values as the text that Python and the store use.
Option Explicit
Option Private Module

Private Const LONG_RANGE As Long = 10000
Private Const LONGEST_IN_ARRAY As Long = 255

Public Sub Require(ByVal holds As Boolean)
    If Not holds Then Err.Raise 5
End Sub

' A call's arguments, with Empty for any Null, which Excel 97 passed for the gap in F(1,,3) in place of a missing argument.
Public Function WithoutNulls(given As Variant) As Variant
    Dim i As Long
    For i = 0 To UBound(given)
        If Not IsObject(given(i)) Then
            If IsNull(given(i)) Then given(i) = Empty
        End If
    Next
    WithoutNulls = given
End Function

' A value, a range or an array, as an array of rows and columns that count from 1.
Public Function GridOf(given As Variant) As Variant
    Dim found As Variant, cells2D As Variant, i As Long
    If IsObject(given) Then
        found = UsedPart(given).Value2
    Else
        found = given
    End If
    If Not IsArray(found) Then
        ReDim cells2D(1 To 1, 1 To 1)
        cells2D(1, 1) = found
    ElseIf HasColumns(found) Then
        cells2D = found
    Else
        ReDim cells2D(1 To 1, 1 To UBound(found) - LBound(found) + 1)
        For i = LBound(found) To UBound(found)
            cells2D(1, i - LBound(found) + 1) = found(i)
        Next
    End If
    GridOf = cells2D
End Function

Private Function HasColumns(items As Variant) As Boolean
    On Error GoTo flat
    HasColumns = UBound(items, 2) > 0
flat:
End Function

' The part of a range that is worth reading: whole columns stop at the last row in use.
Public Function UsedPart(area As Variant) As Range
    Dim lastRow As Long
    Set UsedPart = area
    If area.Rows.Count > LONG_RANGE Then
        lastRow = area.Worksheet.UsedRange.Row + area.Worksheet.UsedRange.Rows.Count - 1
        Set UsedPart = area.Resize(Clamped(lastRow - area.Row + 1, 1, area.Rows.Count), area.Columns.Count)
    End If
End Function

Public Function SizeOf(grid As Variant) As Long
    SizeOf = UBound(grid, 1) * UBound(grid, 2)
End Function

' The item at a place that is counted from 1, row by row.
Public Function ItemOf(grid As Variant, ByVal place As Long) As Variant
    ItemOf = grid((place - 1) \ UBound(grid, 2) + 1, (place - 1) Mod UBound(grid, 2) + 1)
End Function

Public Function FirstOf(given As Variant) As Variant
    FirstOf = ItemOf(GridOf(given), 1)
End Function

Public Function IsUnfilled(item As Variant) As Boolean
    IsUnfilled = IsEmpty(item)
    If VarType(item) = vbString Then IsUnfilled = Len(item) = 0
End Function

' Raises for an error value or a word. TRUE is 1, as on a sheet.
Public Function NumberOf(item As Variant) As Double
    Require Not IsError(item)
    If VarType(item) = vbBoolean Then
        If item Then NumberOf = 1
    Else
        NumberOf = CDbl(item)
    End If
End Function

Public Function Clamped(ByVal x As Double, ByVal low As Double, ByVal high As Double) As Double
    Clamped = x
    If x < low Then Clamped = low
    If x > high Then Clamped = high
End Function

Public Function JoinedLines(textLines As Collection, ByVal separator As String) As String
    Dim listed As Variant, entry As Variant, i As Long
    ReDim listed(1 To textLines.Count)
    For Each entry In textLines
        i = i + 1
        listed(i) = entry
    Next
    JoinedLines = Join(listed, separator)
End Function

Public Function Encoded(item As Variant) As String
    If VarType(item) = vbDouble Then Encoded = "n" & Str$(item) Else Encoded = PortableValue(item)
End Function

' The value of a code, whose first letter gives the type. Str$ and Val use a decimal point in every locale.
Public Function Decoded(ByVal code As String) As Variant
    Select Case Left$(code, 1)
        Case "n": Decoded = Val(Mid$(code, 2))
        Case "t": Decoded = Mid$(code, 2)
        Case "b": Decoded = (code = "b1")
        Case "e": Decoded = CVErr(CLng(Mid$(code, 2)))
        Case Else: Decoded = Empty
    End Select
End Function

' Each line is a row of codes with tabs between them.
Public Function DecodedTable(codeLines As Variant, ByVal firstLine As Long, ByVal lineCount As Long) As Variant
    Dim grid As Variant, codes As Variant, r As Long, c As Long
    ReDim grid(1 To lineCount, 1 To UBound(Split(codeLines(firstLine), vbTab)) + 1)
    For r = 1 To lineCount
        codes = Split(codeLines(firstLine + r - 1), vbTab)
        For c = 0 To UBound(codes)
            grid(r, c + 1) = Decoded(codes(c))
            ' Any longer text would make all of the array #VALUE!. A code has one letter more than its text.
            If Len(codes(c)) > LONGEST_IN_ARRAY + 1 And SizeOf(grid) > 1 Then
                grid(r, c + 1) = Shortened(grid(r, c + 1))
            End If
        Next
    Next
    If SizeOf(grid) = 1 Then DecodedTable = grid(1, 1) Else DecodedTable = grid
End Function

' A list is cut between its items, since part of a name or a number would read as another.
Private Function Shortened(ByVal text As String) As String
    Dim lastComma As Long
    text = Left$(text, LONGEST_IN_ARRAY - 3)
    lastComma = InStrRev(text, ", ")
    If lastComma > 0 Then text = Left$(text, lastComma + 1)
    Shortened = text & "..."
End Function
