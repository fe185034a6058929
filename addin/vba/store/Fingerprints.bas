' Formulas and values in a spelling that Excel and a file share, and a hash of lines of it.
' rerisk.model.freshness.spelling is the same in Python, and a test holds the two together.
Option Explicit
Option Private Module

Private Const PRIME As Double = 137438953447#

' A hash of the lines, in any order. Squaring each line's hash and hashing its digits keeps changes from cancelling.
Public Function FingerprintOf(textLines As Collection) As String
    Dim total As Double, entry As Variant
    For Each entry In textLines
        total = Remainder(total + Hashed(Format$(Squared(Hashed(entry)), "0")))
    Next
    FingerprintOf = "w" & Format$(total, "0")
End Function

Private Function Hashed(ByVal text As String) As Double
    Dim total As Double, code As Long, i As Long
    For i = 1 To Len(text)
        code = AscW(Mid$(text, i, 1))
        If code < 0 Then code = code + 65536
        total = Remainder(total * 65536# + code)
    Next
    Hashed = total
End Function

' The square modulo PRIME, by 15 bits at a time, so that nothing is rounded.
Private Function Squared(ByVal whole As Double) As Double
    Dim total As Double, rest As Double, digit As Double, place As Long
    rest = whole
    For place = 2 To 0 Step -1
        digit = Int(rest / 32768# ^ place)
        rest = rest - digit * 32768# ^ place
        total = Remainder(total * 32768# + whole * digit)
    Next
    Squared = total
End Function

Private Function Remainder(ByVal whole As Double) As Double
    whole = whole - Int(whole / PRIME) * PRIME
    If whole < 0 Then whole = whole + PRIME
    Remainder = whole
End Function

Public Function PortableValue(item As Variant) As String
    If IsError(item) Then
        PortableValue = "e"
    ElseIf VarType(item) = vbString Then
        PortableValue = "t" & item
    ElseIf VarType(item) = vbBoolean Then
        PortableValue = IIf(item, "b1", "b0")
    Else
        PortableValue = "n" & Bits(item)
    End If
End Function

' A calculated value, less the digits in which Excel and Python may differ. The root keeps it off a tie.
Public Function RoundedValue(item As Variant) As String
    If VarType(item) = vbDouble Then
        RoundedValue = "n" & Replace(Format$(item / Sqr(2), "0.00000000E+00"), ",", ".")
    Else
        RoundedValue = PortableValue(item)
    End If
End Function

' A number's exact value as text, in steps of 16 bits that never round.
Private Function Bits(ByVal x As Double) As String
    Dim shifts As Long
    Do While Abs(x) >= 65536#
        x = x / 65536#
        shifts = shifts + 1
    Loop
    Bits = CStr(shifts)
    Do While x <> 0
        Bits = Bits & " " & CLng(Fix(x))
        x = (x - Fix(x)) * 65536#
    Loop
End Function

' An R1C1 formula in the shared spelling. Spaces, case and the add-in's path go, and a watched cell is given by
' its place in its area.
Public Function PortableFormula(ByVal formula As String, ByVal home As String, ByVal row As Long, ByVal column As Long, bounds As Variant) As String
    Dim token As String, following As String, sheet As String, spelt As String, at As Long
    sheet = home
    at = 1
    Do While at <= Len(formula)
        token = TokenAt(formula, at)
        at = at + Len(token)
        following = Mid$(formula, at, 1)
        If following = "!" Then
            sheet = UCase$(Replace(Mid$(token, InStrRev(token, "]") + 1), "'", ""))
            at = at + 1
        ElseIf InStr(" @" & vbCr & vbLf, token) = 0 Then
            If Left$(token, 1) = """" Then
                spelt = spelt & token & " "
            Else
                spelt = spelt & PortableWord(UCase$(token), following = "(", sheet, home, row, column, bounds) & " "
            End If
            If token <> ":" And following <> ":" Then sheet = home
        End If
    Loop
    PortableFormula = spelt
End Function

' Something in quotes, a word with anything that it has in square brackets, or else one character.
Private Function TokenAt(formula As String, ByVal start As Long) As String
    Dim letter As String, depth As Long, at As Long
    letter = Mid$(formula, start, 1)
    If letter = """" Or letter = "'" Then
        at = InStr(start + 1, formula, letter) + 1
    Else
        For at = start To Len(formula)
            letter = Mid$(formula, at, 1)
            If letter = "[" Then depth = depth + 1
            If depth = 0 And Not IsInWord(letter, Mid$(formula, start, at - start)) Then Exit For
            If letter = "]" Then depth = depth - 1
        Next
    End If
    TokenAt = Mid$(formula, start, IIf(at > start, at - start, 1))
End Function

Private Function IsInWord(ByVal letter As String, ByVal before As String) As Boolean
    If letter = "+" Or letter = "-" Then
        IsInWord = before Like "[0-9.]*[Ee]"
    Else
        IsInWord = letter Like "[A-Za-z0-9_.\]" Or AscW(letter) < 0 Or AscW(letter) > 127
    End If
End Function

Private Function PortableWord(ByVal word As String, ByVal isCall As Boolean, ByVal sheet As String, ByVal home As String, ByVal row As Long, ByVal column As Long, bounds As Variant) As String
    Dim rest As String, style As String, r As Double, c As Double, i As Long
    Do While word Like "_XL*.*"
        word = Mid$(word, InStr(word, ".") + 1)
    Loop
    rest = word
    r = Coordinate(rest, "R", row, style)
    c = Coordinate(rest, "C", column, style)
    If isCall Then
        PortableWord = word
    ElseIf word Like "[0-9.]*" Then
        PortableWord = Replace(Format$(Val(word), "0.00000000000000E+00"), ",", ".")
    ElseIf Len(rest) > 0 Then
        PortableWord = IIf(sheet = home, "", sheet & "!") & word
    Else
        i = AreaHolding(bounds, sheet, r, c)
        If i = 0 Then
            PortableWord = style & sheet & "!" & r & ":" & c
        Else
            PortableWord = style & i & ":" & (r - bounds(i)(1)) & ":" & (c - bounds(i)(2))
        End If
    End If
End Function

' Takes R, R5 or R[-1] off the front of `rest`, and notes in `style` which it was. A whole column starts in row 1.
Private Function Coordinate(rest As String, ByVal letter As String, ByVal own As Long, style As String) As Double
    Dim number As Double
    Coordinate = 1
    If Left$(rest, 1) <> letter Then Exit Function
    rest = Mid$(rest, 2)
    style = style & letter
    If rest Like "[0-9]*" Then
        Do While rest Like "[0-9]*"
            number = 10 * number + Val(Left$(rest, 1))
            rest = Mid$(rest, 2)
        Loop
        style = style & "$"
        Coordinate = number
    ElseIf Left$(rest, 1) = "[" And InStr(rest, "]") > 0 Then
        Coordinate = own + Val(Mid$(rest, 2, InStr(rest, "]") - 2))
        rest = Mid$(rest, InStr(rest, "]") + 1)
    Else
        Coordinate = own
    End If
End Function

' The number of the first area that holds the cell, or 0.
Public Function AreaHolding(bounds As Variant, ByVal sheet As String, ByVal r As Double, ByVal c As Double) As Long
    Dim i As Long
    For i = 1 To UBound(bounds)
        If r >= bounds(i)(1) And r <= bounds(i)(3) Then
            If c >= bounds(i)(2) And c <= bounds(i)(4) And sheet = bounds(i)(0) Then
                AreaHolding = i
                Exit Function
            End If
        End If
    Next
End Function
