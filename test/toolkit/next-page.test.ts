import { pipe } from 'fp-ts/function'
import * as ua from '../../src'
import { GET, Request, Response } from '../../src'
import { nextPage } from '../../src/toolkit/pages/next-page'

const spaces = ' '.repeat(1_000_000)
const request = pipe(GET('/list'), ua.withBaseUrl('http://a.test'), ua.withBearer('t'))
const after = (Link: string | string[]) =>
  nextPage(request, { ...Response.make(200, { Link }), url: 'http://a.test/list' })

test.each([
  ['<?p=2>; rel="next"', 'http://a.test/list?p=2'],
  ['</a,b>; title="x, <y>; rel=next"; rel=prev, </c;d>; REL="last Next"', 'http://a.test/c;d'],
  ['</a>; rel=nextish', undefined],
  [
    '</a>; rel=next; anchor="#comments", </b>; anchor="/other"; rel=next, </c>; rel=next',
    'http://a.test/c',
  ],
  ['</a>; anchor="/list"; rel=next', 'http://a.test/a'],
  ['</a>; rel=prev; rel=next, </b>; rev=next', undefined],
  [', </a> ;crossorigin;\trel = "n\\ext",', 'http://a.test/a'],
  ['<mailto:a@a.test>; rel=next, </a>; rel=next', 'http://a.test/a'],
  ['<>; rel=next', 'http://a.test/list'],
  [['</a>; title="unclosed', '</b>; rel=next'], 'http://a.test/b'],
  [`${'<'.repeat(1e6)}${spaces}`, undefined],
])('the next page is found in Link header %#', (link, url) => {
  expect(after(link)?.url).toBe(url)
})

test('the next page gets credentials only on the same origin', () => {
  expect(after('</2>; rel=next')?.headers).toEqual([['Authorization', 'Bearer t']])
  expect(Request.show(after('<//b.test/2>; rel=next')!)).not.toContain('Authorization')
})

test('the next page gets the credentials in its URL, and no typed cookie that was replaced', () => {
  const headers = { Link: '<//new:b@a.test/2>; rel=next', 'Set-Cookie': 'sid=new' }
  const first = ua.withHeader('Cookie', 'sid=old; lang=en')(GET('http://old:a@a.test/'))
  expect(
    nextPage(first, { ...Response.make(200, headers), url: 'http://a.test/' })?.headers,
  ).toEqual([
    ['Authorization', `Basic ${btoa('new:b')}`],
    ['Cookie', 'lang=en'],
  ])
})

test('a POST is not repeated after a redirect that the browser has hidden', () => {
  const response = { ...Response.make(200, { Link: '</2>; rel=next' }), url: 'http://a.test/1' }
  expect(nextPage(ua.POST('http://a.test/search'), response)?.method).toBe('GET')
})
