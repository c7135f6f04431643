export { file, of } from '../message/body/part'
