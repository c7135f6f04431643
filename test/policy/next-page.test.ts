import { pipe } from 'fp-ts/function'
import * as ua from '../../src'
import { GET, Request, Response } from '../../src'
import { nextPage } from '../../src/policy/next-page'

const spaces = ' '.repeat(1_000_000)
const request = pipe(GET('/list'), ua.withBaseUrl('http://a.test'), ua.withBearer('t'))
const after = (Link: string) =>
  nextPage(request, { ...Response.make(200, { Link }), url: 'http://a.test/list' })

test.each([
  ['<?p=2>; rel="next"', 'http://a.test/list?p=2'],
  ['</a,b>; title="x, <y>; rel=next"; rel=prev, </c;d>; REL="last Next"', 'http://a.test/c;d'],
  ['</a>; rel=nextish', undefined],
  [`${'<'.repeat(1e6)}${spaces}`, undefined],
])('the next page is found in Link header %#', (link, url) => {
  expect(after(link)?.url).toBe(url)
})

test('the next page gets credentials only on the same origin', () => {
  expect(after('</2>; rel=next')?.headers).toEqual([['Authorization', 'Bearer t']])
  expect(Request.show(after('<//b.test/2>; rel=next')!)).not.toContain('Authorization')
})
