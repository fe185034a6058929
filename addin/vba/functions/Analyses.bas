' The functions that analyse a table. On Windows, Python works them out as the table changes.
Option Explicit
Option Private Module

Public Function AnalysisValue(ByVal analysis As String, given As Variant) As Variant
    Dim reply As String, codeLines As Variant, found As Variant
    reply = LiveTable(analysis, given)
    If Len(reply) = 0 Then
        found = StoredValue(analysis, 0, given)
    Else
        codeLines = Split(reply, vbLf)
        found = DecodedTable(codeLines, 0, UBound(codeLines) + 1)
    End If
    If IsArray(found) Then
        If ShowsOnlyCorner(analysis) Then found = "This Excel cannot spill a table. Press Repair Formulas on the rerisk tab to show it all."
    End If
    AnalysisValue = found
End Function

' Whether the call begins the formula of a single cell, in Excel 2016 or 2019.
Private Function ShowsOnlyCorner(ByVal analysis As String) As Boolean
    Dim cell As Range
    On Error GoTo noCell
    Set cell = Application.Caller
    If cell.Count > 1 Or CanSpill(cell) Then Exit Function
    ShowsOnlyCorner = UCase$(cell.Formula) Like "=" & analysis & "(*"
noCell:
End Function

' The analysis's table from Python, as text. Empty if Python cannot be asked, or if the analysis needs a run's trials.
Private Function LiveTable(ByVal analysis As String, given As Variant) As String
    Dim sent As Variant, i As Long
    If Not CanAnalyse() Then Exit Function
    ReDim sent(0 To 2 * UBound(given) + 2)
    sent(0) = analysis
    For i = 0 To UBound(given)
        sent(2 * i + 1) = GridOf(given(i))
        sent(2 * i + 2) = FormatsOf(given(i))
    Next
    If IsObject(given(0)) Then sent(1) = GridOf(WithHeaders(given(0)))
    On Error GoTo unreachable
    LiveTable = CallPython("analysis", sent)
unreachable:
End Function

' The range with its Excel table's header row, which Table1 leaves out although it gives the columns their roles.
Private Function WithHeaders(given As Variant) As Range
    Dim area As Range
    Set area = given
    Set WithHeaders = area
    On Error GoTo noHeaders
    If area.Row = area.ListObject.HeaderRowRange.Row + 1 Then Set WithHeaders = area.Offset(-1, 0).Resize(area.Rows.Count + 1)
noHeaders:
End Function

' Each column's number format, by which a column of dates is known. Empty for what is not a range.
Private Function FormatsOf(given As Variant) As String
    Dim area As Range, c As Long
    If Not IsObject(given) Then Exit Function
    Set area = UsedPart(given)
    For c = 1 To area.Columns.Count
        FormatsOf = FormatsOf & area.Cells(area.Rows.Count \ 2 + 1, c).NumberFormat & vbTab
    Next
End Function
