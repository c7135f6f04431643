import { parseSearchList, searchOrder } from '../../src/rules/host-names'

test.each<[string, Parameters<typeof parseSearchList>, string[]]>([
  ['nothing', ['', undefined], ['a.b']],
  ['the last list', ['search x\ndomain y\r\n;search z', undefined], ['a.b', 'a.b.y']],
  ['the root as a domain', ['search . X.', undefined], ['a.b', 'a.b.x']],
  [
    'the last ndots',
    ['options ndots:1 rotate\noptions ndots:2\nsearch x', undefined],
    ['a.b.x', 'a.b'],
  ],
  ['the environment', ['search x\noptions ndots:1', 'y z', 'ndots:2'], ['a.b.y', 'a.b.z', 'a.b']],
  ['an empty LOCALDOMAIN', ['search x', ''], ['a.b']],
])('the order of names follows %s', (_, config, names) => {
  expect(searchOrder('a.b', parseSearchList(...config))).toEqual(names)
})
