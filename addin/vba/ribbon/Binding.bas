' Having a workbook's RE_ formulas call this add-in, whichever computer or program saved them.
Option Explicit
Option Private Module

' The names of the workbooks whose calls must be entered again, each after a tab.
Private mUnbound As String

Public Sub BindOnOpening(book As Workbook)
    Dim wasSaved As Boolean
    wasSaved = book.Saved
    PointLinksHere book.Name
    If HasUnboundCall(book) Then
        ' Python may be the one that is opening it, and cannot be asked anything meanwhile.
        If Len(mUnbound) = 0 Then Application.OnTime Now, OwnMacro("AskToRebind")
        mUnbound = mUnbound & vbTab & book.Name
    End If
    book.Saved = wasSaved
End Sub

Public Sub AskToRebind()
    Dim waiting As Variant, i As Long
    waiting = Split(mUnbound, vbTab)
    mUnbound = ""
    For i = 1 To UBound(waiting)
        Send RequestText("rebind", waiting(i), "", "")
    Next
End Sub

' A saved formula holds the add-in's path, which is another on each computer. Python calls this too.
Public Sub PointLinksHere(ByVal bookName As String)
    Dim sources As Variant, source As Variant
    On Error GoTo refused
    sources = Workbooks(bookName).LinkSources(xlExcelLinks)
    If IsEmpty(sources) Then Exit Sub
    For Each source In sources
        If LCase$("/" & source) Like "*[\/:]rerisk.xlam" And source <> ThisWorkbook.FullName Then
            Workbooks(bookName).ChangeLink source, ThisWorkbook.FullName, xlLinkTypeExcelLinks
        End If
    Next
refused:
End Sub

' Whether Excel fails to find an RE_ function. Only the first call on each sheet is tried.
Private Function HasUnboundCall(book As Workbook) As Boolean
    Dim sheet As Worksheet, cell As Variant
    For Each sheet In book.Worksheets
        For Each cell In CellsHolding(sheet, "RE_*(", 20)
            If Left$(cell.Formula, 1) = "=" And Mentions(cell.Formula, OwnFunctions()) Then
                If CallsUnknownName(cell) Then HasUnboundCall = True
                Exit For
            End If
        Next
    Next
End Function
