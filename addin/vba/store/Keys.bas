' What a call is known by: the same text, whether it is made from a cell's arguments or from the store's.
Option Explicit
Option Private Module

' The key of a defined name's range. Empty if its cells have been deleted.
Public Function AreaKey(defined As Variant) As String
    On Error Resume Next
    AreaKey = PlaceKey(defined.RefersToRange)
End Function

Private Function PlaceKey(area As Range) As String
    PlaceKey = "r" & area.Address(External:=True)
End Function

' One argument's part of a key. One that is left out adds nothing, so a later release may add arguments.
Public Function KeyPart(ByVal place As Long, given As Variant, ByVal isPlace As Boolean) As String
    Dim area As Range, grid As Variant, item As Variant
    If IsObject(given) Then
        Set area = given
        If isPlace Or area.Rows.Count > 1 Or area.Columns.Count > 1 Or area.Areas.Count > 1 Then
            KeyPart = "|" & place & PlaceKey(area)
            Exit Function
        End If
    End If
    grid = GridOf(given)
    If SizeOf(grid) = 1 Then item = grid(1, 1) Else item = Checksum(grid)
    If VarType(item) = vbString Then
        If Len(item) > 0 Then KeyPart = "|" & place & "t" & item
    ElseIf IsError(item) Then
        KeyPart = "|" & place & "e"
    ElseIf Not IsEmpty(item) Then
        KeyPart = "|" & place & "n" & Format$(NumberOf(item), "0.000000000E+00")
    End If
End Function

Private Function Checksum(grid As Variant) As Double
    Dim item As Variant, total As Double, i As Long
    For i = 1 To SizeOf(grid)
        item = ItemOf(grid, i)
        If VarType(item) = vbString Then
            total = total + Sqr(i) * Len(item)
        ElseIf Not IsError(item) Then
            total = total + Sqr(i) * NumberOf(item)
        End If
    Next
    Checksum = total
End Function
