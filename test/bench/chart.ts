/** A bar chart as SVG. The bar named `highlight` stands out. */
export const chart = (title: string, bars: Array<[string, number]>, highlight: string) => {
  const most = Math.max(...bars.map(([, value]) => value))
  const height = 56 + bars.length * 30
  const rows = bars
    .toSorted((a, b) => b[1] - a[1])
    .map(([name, value], at) => {
      const [y, width] = [48 + at * 30, Math.round((value / most) * 440)]
      const fill = name === highlight ? '#1f6feb' : '#adb5bd'
      return `<text x="112" y="${y + 16}" text-anchor="end">${name}</text>
<rect x="120" y="${y}" width="${width}" height="22" fill="${fill}"/>
<text x="${128 + width}" y="${y + 16}">${Math.round(value).toLocaleString('en-US')}</text>`
    })
  return `<svg xmlns="http://www.w3.org/2000/svg" width="640" height="${height}" font-family="sans-serif" font-size="14" fill="#212529">
<rect width="640" height="${height}" fill="#fff"/>
<text x="16" y="28" font-weight="bold">${title}</text>
${rows.join('\n')}
</svg>
`
}
