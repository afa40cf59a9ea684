" Highlighting for spdsl's .pde models.
if exists("b:current_syntax")
  finish
endif
scriptencoding utf-8

" No word is reserved, so a keyword counts only at the start of a line, and a function before `(`.
syntax match pdeFunction "\v<(sin|cos|tan|asin|acos|atan|atan2|sinh|cosh|tanh|sech|exp|log|sqrt|abs|sign|erf|besselj|re|im|arg|conj|min|max|if|inside|dot|cross|outer|inner|transpose|trace|norm|tangential|dx|dy|dz|dr|dtheta|dphi|dt|dn|diff|grad|div|curl|lap|advect|integral|mean|minimum|maximum|at|jump|exact|lagged|vacuum|box|disk|ball|cylinder|polygon|curve|extrude)\ze\s*\("
syntax match pdeStatement "\v^\s*(param|let|include|data|shape|domain|coordinates|side|time|field|unknown|equation|boundary|periodic|interface|initial|constraint|exact|guess|continue|eigenvalue|stability|wavenumber|critical|follow|fit|report|output|solve|basis|patches|layer)\ze([[:space:]:["]|$)"
syntax keyword pdeType scalar vector div_free curl_free complex axisymmetric cartesian cylindrical spherical
syntax keyword pdeWord in on where except from to near over and or not
syntax keyword pdeConstant pi π i inf identity n all manufactured
syntax match pdeNumber "\v(<\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?"
syntax match pdeOperator "[-+*/^=<>≤≥−·×∇²³]"
syntax region pdeString start=+"+ end=+"+ oneline
syntax match pdeComment "#.*$" contains=@Spell

highlight default link pdeStatement Statement
highlight default link pdeFunction Function
highlight default link pdeType Type
highlight default link pdeWord Keyword
highlight default link pdeConstant Constant
highlight default link pdeNumber Number
highlight default link pdeOperator Operator
highlight default link pdeString String
highlight default link pdeComment Comment

let b:current_syntax = "pde"
