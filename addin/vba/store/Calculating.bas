' Arrays, spills, and calculating some cells again while other cells and workbooks are left alone.
Option Explicit
Option Private Module

' All of the array formula that the cell is part of, or else the cell.
Public Function ArrayAround(cell As Variant) As Range
    If cell.HasArray Then Set ArrayAround = cell.CurrentArray Else Set ArrayAround = cell
End Function

' The cell whose formula spills into this one, or else the cell.
Public Function SpillOrigin(cell As Variant) As Range
    Set SpillOrigin = cell
    On Error GoTo noSpills
    If cell.HasSpill Then Set SpillOrigin = cell.SpillParent
noSpills:
End Function

' Whether formulas can spill. In Excel 2016 and 2019 they cannot, and there is no Formula2.
Public Function CanSpill(cell As Variant) As Boolean
    On Error GoTo absent
    CanSpill = Len(cell.Formula2) >= 0
absent:
End Function

' Which formulas are arrays, and how many @ each has. Formula and FormulaR1C1 tell neither.
Public Function ArrayMarks(area As Variant) As String
    Dim formulas As Variant, hasArrays As Variant, marks As New Collection, signs As Long, r As Long, c As Long
    On Error GoTo unreadable
    If CanSpill(area.Cells(1, 1)) Then formulas = GridOf(area.Formula2) Else formulas = GridOf(area.Formula)
    hasArrays = area.HasArray
    If IsNull(hasArrays) Then hasArrays = True
    For r = 1 To UBound(formulas, 1)
        For c = 1 To UBound(formulas, 2)
            If Left$(formulas(r, c), 1) = "=" Then
                signs = UBound(Split(formulas(r, c), "@"))
                If signs > 0 Then marks.Add r & " " & c & " @" & signs
                If hasArrays Then
                    If area.Cells(r, c).HasArray Then marks.Add r & " " & c & " array"
                End If
            End If
        Next
    Next
    If marks.Count > 0 Then ArrayMarks = JoinedLines(marks, ",")
unreadable:
End Function

' Calculates some cells and whole sheets, with what depends on them. False if Excel refuses.
Public Function Recalculate(readers As Collection) As Boolean
    Dim hadEvents As Boolean, wasUpdating As Boolean
    hadEvents = Application.EnableEvents
    wasUpdating = Application.ScreenUpdating
    On Error GoTo restoring
    Application.EnableEvents = False
    Application.ScreenUpdating = False
    CalculateEach readers
    Recalculate = True
restoring:
    Application.EnableEvents = hadEvents
    Application.ScreenUpdating = wasUpdating
End Function

' Those on one sheet go together, since Excel may work through their dependants each time.
Private Sub CalculateEach(readers As Collection)
    Dim reader As Variant, together As Range, sheetName As String
    For Each reader In readers
        If Len(SheetOf(reader)) = 0 Then
            If IsSheet(reader) Then CalculateSheet reader
        ElseIf SheetOf(reader) = sheetName Then
            Set together = Application.Union(together, ArrayAround(reader))
        Else
            CalculateAgain together
            Set together = ArrayAround(reader)
            sheetName = SheetOf(reader)
        End If
    Next
    CalculateAgain together
End Sub

' The name of a cell's sheet. Empty if it is no cell, or has been deleted.
Private Function SheetOf(cell As Variant) As String
    On Error GoTo deleted
    If cell.Row > 0 Then SheetOf = cell.Worksheet.Name
deleted:
End Function

Private Function IsSheet(reader As Variant) As Boolean
    On Error GoTo deleted
    IsSheet = reader.Index > 0
deleted:
End Function

Private Sub CalculateAgain(together As Range)
    If together Is Nothing Then Exit Sub
    If Not CalculatedInFront(together) Then CalculateSheet together.Worksheet
End Sub

' Dirty reaches their dependants, and Calculate serves manual mode. Dirty is said to work only on the active sheet.
Private Function CalculatedInFront(together As Range) As Boolean
    Dim inFront As Object, isBehind As Boolean
    On Error GoTo refused
    If together.Worksheet.Parent.Name <> ActiveWorkbook.Name Or together.Worksheet.Visible <> xlSheetVisible Then Exit Function
    Set inFront = ActiveSheet
    isBehind = inFront.Name <> together.Worksheet.Name
    If isBehind Then together.Worksheet.Activate
    together.Dirty
    together.Calculate
    CalculatedInFront = True
refused:
    If isBehind Then inFront.Activate
End Function

' Every formula of the sheet, whether or not Excel thinks that it needs it.
Public Sub CalculateSheet(sheet As Variant)
    Dim wasEnabled As Boolean
    wasEnabled = sheet.EnableCalculation
    sheet.EnableCalculation = False
    sheet.EnableCalculation = True
    sheet.Calculate
    If Not wasEnabled Then sheet.EnableCalculation = False
End Sub

' Whether a cell gives #NAME?. It is calculated first, since until then it shows its saved value.
Public Function CallsUnknownName(cell As Variant) As Boolean
    Dim hadEvents As Boolean
    hadEvents = Application.EnableEvents
    On Error Resume Next
    Application.EnableEvents = False
    ArrayAround(cell).Calculate
    Application.EnableEvents = hadEvents
    If IsError(cell.Value2) Then CallsUnknownName = cell.Value2 = CVErr(xlErrName)
End Function
