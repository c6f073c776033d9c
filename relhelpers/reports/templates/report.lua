-- What pandoc changes on the way from a report's HTML to Typst.
local function is_equation(block)
  return block.t == "Para" and block.content[1]
    and block.content[1].t == "Math" and block.content[1].mathtype == "DisplayMath"
end

local function leads_to(paragraph, block)
  local is_short = #pandoc.utils.stringify(paragraph) < 200
  return is_equation(block) or block.t:find("List") or block.t == "Table" and is_short
end

return {{
  traverse = "topdown",
  Image = function(image) return image, false end,
  -- Write words as Typst strings. As markup, a name such as a--b or -1 would be retyped.
  Str = function(word)
    if word.text:find("%p") then
      return pandoc.RawInline("typst", '#"' .. word.text:gsub('[\\"]', "\\%0") .. '";')
    end
  end,
}, {
  -- A line break in one cell would make all columns equally wide.
  Table = function(grid)
    grid.colspecs = grid.colspecs:map(function(column) return {column[1]} end)
    return grid
  end,
  Math = function(formula)
    -- Typst leaves no gap between a case and its condition.
    formula.text = formula.text:gsub("\\begin{cases}.-\\end{cases}", function(cases)
      return (cases:gsub("([^\\])&", "%1&\\quad "))
    end)
    -- A short formula is not broken at the end of a line.
    if formula.mathtype == "InlineMath" and #formula.text < 60 and formula.text:find("[-+=<>]") then
      return {pandoc.RawInline("typst", "#box["), formula, pandoc.RawInline("typst", "];")}
    end
    return formula
  end,
  -- An equation, a list or a table stays on the page of the sentence that leads to it.
  Blocks = function(blocks)
    for at, block in ipairs(blocks) do
      local after = blocks[at + 1]
      if block.t == "Para" and after and not is_equation(block) and leads_to(block, after) then
        blocks[at] = pandoc.Div(block, {id = "relhelpers-lead"})
      end
    end
    return blocks
  end,
}}
