export { file, of } from '../message/part'
